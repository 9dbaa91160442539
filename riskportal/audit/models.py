from django.db import models


class AuditEntry(models.Model):
    """A trigger refuses updates and deletes. Names are copied in, so that an entry outlives what it names."""

    at = models.DateTimeField(auto_now_add=True)
    actor = models.CharField(max_length=150)
    actor_firm = models.CharField(max_length=100)
    via = models.CharField(max_length=16)
    address = models.CharField(max_length=64, blank=True)
    action = models.CharField(max_length=48)
    subject = models.CharField(max_length=150)
    # Whose trail it belongs to. With neither, it is the exchange's own.
    firm_number = models.BigIntegerField(null=True, blank=True)
    mpid = models.CharField("MPID", max_length=4, blank=True)
    reason = models.TextField(blank=True)
    before = models.JSONField(default=dict)
    after = models.JSONField(default=dict)

    class Meta:
        ordering = ["-id"]
        verbose_name_plural = "audit trail"
        indexes = [models.Index(fields=["mpid", "-id"]), models.Index(fields=["firm_number", "-id"])]

    def __str__(self) -> str:
        return f"{self.action} {self.subject}"
