from django.contrib.admin import display
from django.db.models import Q, QuerySet
from django.http import HttpRequest

from riskportal.console import cells, filters
from riskportal.console.cells import Mark
from riskportal.console.section import Facts, Links, Section
from riskportal.controls.models import ReactivationRequest

State = ReactivationRequest.State


class RequestSection(Section[ReactivationRequest]):
    slug = "requests"
    title = "Reactivation requests"
    introduction = "What firms have asked after a block, and what was answered."
    when_empty = "A request appears here when a firm asks for a blocked MPID to be reactivated."

    list_display = ["code", "progress", "asked", "requested_by", "note", "answered"]
    list_filter = [
        filters.by_firm("mpid__firm"),
        filters.one_of("State", {state.label: Q(state=state) for state in State}),
    ]
    search_fields = ["mpid__code", "requested_by", "note"]
    search_help_text = "MPID, login or note"

    def get_queryset(self, request: HttpRequest) -> QuerySet[ReactivationRequest]:
        return ReactivationRequest.objects.select_related("mpid__firm")

    @display(description="MPID", ordering="mpid")
    def code(self, asking: ReactivationRequest) -> str:
        return asking.mpid_id

    @display(description="State", ordering="state")
    def progress(self, asking: ReactivationRequest) -> str:
        return Mark(asking.get_state_display(), "warn" if asking.state == State.PENDING else "plain").html

    @display(description="Requested", ordering="requested_at")
    def asked(self, asking: ReactivationRequest) -> str:
        return cells.moment(asking.requested_at)

    @display(description="Answered", ordering="decided_at")
    def answered(self, asking: ReactivationRequest) -> str:
        if asking.state == State.PENDING:
            return cells.link(_decision_page(asking), "Approve or decline")
        return cells.moment(asking.decided_at)

    def heading(self, asking: ReactivationRequest) -> str:
        return f"Request to reactivate {asking.mpid_id}"

    def facts(self, asking: ReactivationRequest) -> Facts:
        return {
            "State": self.progress(asking),
            "MPID": cells.row_link(asking.mpid),
            "Firm": cells.row_link(asking.mpid.firm),
            "Requested": self.asked(asking),
            "Requested by": asking.requested_by,
            "Note": asking.note,
            "Answered": cells.moment(asking.decided_at),
            "Answered by": asking.decided_by,
            "Answer": asking.answer,
        }

    def links(self, asking: ReactivationRequest) -> Links:
        return {"Approve or decline…": _decision_page(asking)} if asking.state == State.PENDING else {}


def _decision_page(asking: ReactivationRequest) -> str:
    return f"/mpids/{asking.mpid_id}/reactivation/"
