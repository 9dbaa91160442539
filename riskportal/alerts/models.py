from django.db import models
from django.db.models import Q
from django.utils import timezone

from riskportal.journal.models import Notice


class Delivery(models.Model):
    """One notice to one address."""

    class State(models.TextChoices):
        WAITING = "waiting"
        SENT = "sent"
        KEPT = "kept", "Kept here: no mail server is set"
        FAILED = "failed"

    notice = models.ForeignKey(Notice, models.CASCADE, related_name="deliveries", db_index=False)
    address = models.EmailField()
    state = models.CharField(max_length=8, choices=State, default=State.WAITING)
    attempts = models.IntegerField(default=0)
    due_at = models.DateTimeField(default=timezone.now)
    sent_at = models.DateTimeField(null=True)
    error = models.TextField(blank=True)

    class Meta:
        ordering = ["-id"]
        verbose_name = verbose_name_plural = "mail"
        constraints = [models.UniqueConstraint(fields=["notice", "address"], name="one_delivery_an_address")]
        indexes = [models.Index(fields=["due_at"], condition=Q(state="waiting"), name="deliveries_waiting")]

    def __str__(self) -> str:
        return f"To {self.address}"
