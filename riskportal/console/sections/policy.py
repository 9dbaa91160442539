from django.http import HttpRequest

from riskportal.console.forms import RowForm
from riskportal.console.section import posted
from riskportal.console.sections.exchange import SingleRowSection
from riskportal.firms.access import Actor
from riskportal.operations import policy
from riskportal.operations.models import Policy


class PolicyForm(RowForm[Policy]):
    class Meta:
        model = Policy
        fields = policy.FIELDS

    def submit(self, actor: Actor) -> str:
        policy.change(actor, {name: self.cleaned_data[name] for name in policy.FIELDS}, self.given_reason)
        return "Saved retention and warnings."


class PolicySection(SingleRowSection[Policy]):
    slug = "policy"
    title = "Retention and warnings"
    introduction = (
        "Removal begins within a minute of saving, and cannot be undone. "
        "Check how long the exchange must keep its records, and make a backup first."
    )

    def form_for(self, request: HttpRequest) -> PolicyForm:
        return PolicyForm(posted(request), instance=Policy.current())
