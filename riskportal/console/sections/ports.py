from django import forms
from django.contrib.admin import display
from django.db.models import QuerySet
from django.http import HttpRequest

from riskportal.console import cells, filters
from riskportal.console.forms import RowForm
from riskportal.console.section import Section
from riskportal.console.steps import Step
from riskportal.controls import registry
from riskportal.firms.access import Actor
from riskportal.firms.models import Mpid, Port


class PortForm(RowForm[Port]):
    # Typed, since a list of every MPID on the exchange would be too long to choose from.
    codes = forms.CharField(
        label="MPIDs",
        required=False,
        max_length=2_000,
        help_text="Those of its firm that use it, such as ABCD ABCE.",
    )

    class Meta:
        model = Port
        fields = ["name", "firm", "protocol"]

    def prepare(self) -> None:
        if self.instance.pk:
            self.initial["codes"] = " ".join(mpid.code for mpid in self.instance.mpids.all())

    def clean_codes(self) -> list[Mpid]:
        codes = set(self.cleaned_data["codes"].upper().replace(",", " ").split())
        mpids = list(Mpid.objects.filter(code__in=codes))
        if unknown := codes - {mpid.code for mpid in mpids}:
            raise forms.ValidationError(f"There is no such MPID: {', '.join(sorted(unknown))}.")
        return mpids

    def submit(self, actor: Actor) -> str:
        verb = "Saved" if self.instance.pk else "Added"
        registry.save_port(actor, self.instance, self.cleaned_data["codes"], self.given_reason)
        return f"{verb} port {self.instance}."


def _remove(actor: Actor, port: Port, reason: str) -> str:
    registry.remove_port(actor, port, reason)
    return f"Removed port {port}."


class PortSection(Section[Port]):
    slug = "ports"
    title = "Ports"
    introduction = "The firms' order-entry connections, and the MPIDs that use each."
    when_empty = "Add a port under the name that the feeds give it."
    add_label = "Add a port"
    add_form = change_form = PortForm
    steps = [
        Step(
            "remove",
            "Remove",
            "The port leaves this list. That does not stop its order flow or cancel its orders: "
            "to do that, kill its MPIDs.",
            _remove,
            destructive=True,
        )
    ]

    list_display = ["name", "owner", "protocol", "codes"]
    list_filter = [filters.by_firm()]
    search_fields = ["name", "firm__name", "mpids__code"]
    search_help_text = "Port, firm or MPID"

    def get_queryset(self, request: HttpRequest) -> QuerySet[Port]:
        return Port.objects.select_related("firm").prefetch_related("mpids")

    @display(description="Firm", ordering="firm__name")
    def owner(self, port: Port) -> str:
        return cells.row_link(port.firm)

    @display(description="MPIDs")
    def codes(self, port: Port) -> str:
        return cells.row_links(port.mpids.all()) or "None"
