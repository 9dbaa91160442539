from typing import Any, ClassVar

from django.contrib.auth.base_user import AbstractBaseUser, BaseUserManager
from django.core.validators import RegexValidator
from django.db import models, transaction
from django.db.models import F, Q
from django.db.models.functions import Lower

from riskportal.audit import trail

one_line = RegexValidator(
    r"[\x00-\x1f\x7f-\x9f\u2028\u2029]", "Use one line of plain text.", inverse_match=True
)


class Firm(models.Model):
    """A participant if it has MPIDs, a clearing member if it clears for others, or both."""

    name = models.CharField(max_length=100, unique=True, validators=[one_line])
    is_clearing_member = models.BooleanField("clears for other firms", default=False)
    clearing_member = models.ForeignKey(
        "self",
        models.PROTECT,
        null=True,
        blank=True,
        related_name="correspondents",
        limit_choices_to={"is_clearing_member": True},
        help_text="Leave empty for a firm that self-clears. Changing it ends the firm's designations.",
    )

    class Meta:
        ordering = ["name"]
        constraints = [
            models.CheckConstraint(
                condition=~Q(clearing_member=F("id")),
                name="firm_is_not_its_own_clearing_member",
                violation_error_message="A firm that self-clears has no clearing member: leave it empty.",
            )
        ]

    def __str__(self) -> str:
        return self.name


class Designation(models.TextChoices):
    """What a participant has handed to its clearing member."""

    NONE = "none", "Not designated"
    KILL_SWITCH = "kill_switch", "Kill-switch levels"
    ALL = "all", "All settings"


class Mpid(models.Model):
    code = models.CharField(
        "MPID",
        primary_key=True,
        max_length=4,
        validators=[RegexValidator(r"\A[A-Z0-9]{4}\Z", "Use four capital letters or digits.")],
    )
    firm = models.ForeignKey(Firm, models.PROTECT, related_name="mpids")
    designation = models.CharField(max_length=16, choices=Designation, default=Designation.NONE)
    simulated = models.BooleanField(default=False, help_text="Its flow comes from the demo's simulator.")

    class Meta:
        ordering = ["code"]
        verbose_name = "MPID"

    def __str__(self) -> str:
        return self.code

    @property
    def designated(self) -> bool:
        return self.designation != Designation.NONE


class Port(models.Model):
    class Protocol(models.TextChoices):
        OUCH = "ouch", "OUCH"
        RASH = "rash", "RASH"
        FIX = "fix", "FIX"
        FLITE = "flite", "FLITE"

    name = models.CharField(max_length=64, unique=True, validators=[one_line], help_text="As feeds name it.")
    firm = models.ForeignKey(Firm, models.PROTECT, related_name="ports")
    protocol = models.CharField(max_length=8, choices=Protocol, default=Protocol.OUCH)
    mpids = models.ManyToManyField(Mpid, related_name="ports", blank=True, verbose_name="MPIDs")

    class Meta:
        ordering = ["name"]

    def __str__(self) -> str:
        return self.name


class Role(models.TextChoices):
    """Each can do all that the one before can."""

    VIEWER = "viewer", "Viewer"
    RISK_MANAGER = "risk_manager", "Risk manager"
    ADMINISTRATOR = "administrator", "Administrator"


class UserManager(BaseUserManager["User"]):
    def create_superuser(self, username: str, email: str, password: str | None = None) -> "User":
        """For Django's `createsuperuser`, which makes an ops user."""
        user = self.model(username=username, email=email, is_ops=True, role=Role.ADMINISTRATOR)
        user.set_password(password)
        with transaction.atomic():
            user.save()
            origin = trail.Origin("createsuperuser", user.firm_name, "command", "")
            trail.record(origin, "user.added", username, after={"email": email, "is_ops": True})
        return user


class User(AbstractBaseUser):
    """Belongs to one firm, or to exchange ops. Never deleted: removing a user makes it inactive."""

    username = models.CharField(
        "login",
        max_length=150,
        unique=True,
        validators=[RegexValidator(r"\A[A-Za-z0-9@._+-]+\Z", "Use letters, digits and @ . _ + - only.")],
    )
    email = models.EmailField(help_text="Alerts go to this address.")
    firm = models.ForeignKey(Firm, models.PROTECT, null=True, blank=True, related_name="users")
    role = models.CharField(max_length=16, choices=Role, default=Role.VIEWER)
    is_ops = models.BooleanField("exchange ops", default=False)
    is_active = models.BooleanField("active", default=True)

    objects: ClassVar[UserManager] = UserManager()

    USERNAME_FIELD = "username"
    EMAIL_FIELD = "email"
    REQUIRED_FIELDS = ["email"]

    class Meta:
        ordering = ["username"]
        constraints = [
            models.CheckConstraint(
                condition=Q(is_ops=True, firm=None) | Q(is_ops=False, firm__isnull=False),
                name="user_is_ops_or_of_a_firm",
                violation_error_message="A user belongs either to a firm or to exchange ops.",
            ),
            models.UniqueConstraint(
                Lower("username"), name="login_ignores_case", violation_error_message="That login is taken."
            ),
        ]

    @property
    def firm_name(self) -> str:
        return self.firm.name if self.firm else "Exchange ops"

    # What Django's admin asks.
    @property
    def is_staff(self) -> bool:
        return self.is_active and self.is_ops

    def has_perm(self, permission: str, subject: Any = None) -> bool:
        return self.is_staff

    def has_module_perms(self, app_label: str) -> bool:
        return self.is_staff


class Scope(models.TextChoices):
    READ = "read", "Read"
    RISK = "risk", "Risk: also change settings and kill"
    ADMINISTER = "administer", "Administer: all that its user can do"
    FEED = "feed", "Feed: post events, and nothing else"


class Token(models.Model):
    """Only its hash is kept. A feed token has no user."""

    name = models.CharField(max_length=100, validators=[one_line])
    user = models.ForeignKey(User, models.PROTECT, null=True, blank=True, related_name="tokens")
    scope = models.CharField(max_length=16, choices=Scope)
    digest = models.CharField(max_length=64, unique=True, editable=False)
    hint = models.CharField("begins with", max_length=12, editable=False)
    created_at = models.DateTimeField(auto_now_add=True)
    last_used_at = models.DateTimeField(null=True, blank=True, editable=False)
    revoked_at = models.DateTimeField(null=True, blank=True)

    class Meta:
        ordering = ["-id"]
        constraints = [
            models.CheckConstraint(
                condition=Q(scope=Scope.FEED, user=None) | (~Q(scope=Scope.FEED) & Q(user__isnull=False)),
                name="only_feed_tokens_have_no_user",
                violation_error_message="A feed token has no user, and every other token has one.",
            )
        ]

    def __str__(self) -> str:
        return self.name
