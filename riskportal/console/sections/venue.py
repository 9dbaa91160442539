from django.http import HttpRequest

from riskportal.console.forms import RowForm
from riskportal.console.section import posted
from riskportal.console.sections.exchange import SingleRowSection, type_as_times
from riskportal.firms.access import Actor
from riskportal.gateway import venue_settings
from riskportal.gateway.models import VenueSettings


class VenueForm(RowForm[VenueSettings]):
    class Meta:
        model = VenueSettings
        fields = venue_settings.FIELDS

    def prepare(self) -> None:
        type_as_times(self, ["opens_at", "closes_at"])

    def submit(self, actor: Actor) -> str:
        venue_settings.save(actor, self.instance, self.given_reason)
        return "Saved the venue's settings."


class VenueSection(SingleRowSection[VenueSettings]):
    slug = "venue"
    title = "Venue settings"
    introduction = "For the book behind the OUCH gateway, within a second of saving. Use the 24-hour clock."

    def form_for(self, request: HttpRequest) -> VenueForm:
        return VenueForm(posted(request), instance=VenueSettings.current())
