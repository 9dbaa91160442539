from django.conf import settings
from django.contrib.admin import display
from django.db.models import Q, QuerySet
from django.http import HttpRequest

from riskportal.alerts import mail
from riskportal.alerts.models import Delivery
from riskportal.console import cells, filters
from riskportal.console.cells import Mark
from riskportal.console.section import Facts, Section
from riskportal.console.steps import Step
from riskportal.firms.access import Actor

State = Delivery.State

_MARKS = {
    State.WAITING.value: Mark("Waiting"),
    State.SENT.value: Mark("Sent", "good"),
    State.KEPT.value: Mark("Kept here"),
    State.FAILED.value: Mark("Failed", "stop"),
}


def _send_again(actor: Actor, delivery: Delivery, reason: str) -> str:
    mail.send_again(delivery)
    return f"The message to {delivery.address} is waiting to be sent."


def _why_not_again(delivery: Delivery) -> str:
    if settings.SMTP is None:
        return "No mail server is set, so nothing can be sent. Set EMAIL_URL and restart the portal."
    if delivery.state not in (State.FAILED, State.KEPT):
        return "This message has been sent, or is on its way."
    return ""


class MailSection(Section[Delivery]):
    slug = "mail"
    title = "Mail"
    introduction = "Every message to every address. With no mail server set, it is kept here and not sent."
    when_empty = "Alerts, blocks, reactivations and invitations appear here as they are written."
    steps = [
        Step(
            "send",
            "Send again",
            "The same text goes to the same address, however old it is by now.",
            _send_again,
            _why_not_again,
            takes_reason=False,
        )
    ]

    list_display = ["subject", "recipient", "progress", "written", "attempts_figure"]
    list_filter = [
        filters.one_of(
            "State",
            {
                "Failed": Q(state=State.FAILED),
                "Retrying": Q(state=State.WAITING) & ~Q(error=""),
                "Waiting": Q(state=State.WAITING, error=""),
                "Sent": Q(state=State.SENT),
                "Kept here": Q(state=State.KEPT),
            },
        )
    ]
    search_fields = ["address", "notice__subject"]
    search_help_text = "Address, MPID or subject"

    def get_queryset(self, request: HttpRequest) -> QuerySet[Delivery]:
        return Delivery.objects.select_related("notice")

    @display(description="Subject")
    def subject(self, delivery: Delivery) -> str:
        return delivery.notice.subject

    @display(description="To", ordering="address")
    def recipient(self, delivery: Delivery) -> str:
        return delivery.address

    @display(description="State", ordering="state")
    def progress(self, delivery: Delivery) -> str:
        retrying = delivery.state == State.WAITING and delivery.error
        return (Mark("Retrying", "warn") if retrying else _MARKS[delivery.state]).html

    @display(description="Written", ordering="id")
    def written(self, delivery: Delivery) -> str:
        return cells.moment(delivery.notice.created_at)

    @display(description="Attempts", ordering="attempts")
    def attempts_figure(self, delivery: Delivery) -> str:
        return f"{delivery.attempts:,}"

    def heading(self, delivery: Delivery) -> str:
        return self.subject(delivery)

    def facts(self, delivery: Delivery) -> Facts:
        return {
            "State": self.progress(delivery),
            "To": delivery.address,
            "Written": self.written(delivery),
            "Sent": cells.moment(delivery.sent_at),
            "Attempts": delivery.attempts or "",
            "Next attempt": cells.moment(delivery.due_at) if delivery.state == State.WAITING else "",
            "Last error": delivery.error,
            "Text": cells.verbatim(delivery.notice.body),
        }
