from abc import abstractmethod

from django import forms
from django.http import HttpRequest, HttpResponse
from django.urls import URLPattern, reverse

from riskportal.console.forms import RowForm
from riskportal.console.section import Row, Section, posted, require_form_methods
from riskportal.controls import registry
from riskportal.firms.access import Actor
from riskportal.market.models import Exchange

_TIMES = ["opens_at", "closes_at", "closes_early_at", "rolls_at"]


def type_as_times(form: RowForm[Row], names: list[str]) -> None:
    for name in names:
        field = form.fields[name]
        field.widget = forms.TextInput({"size": 8})
        field.error_messages["invalid"] = "Type a time on the 24-hour clock, such as 09:30 or 16:00."
        form.initial[name] = form.initial[name].isoformat().removesuffix(":00")


class ExchangeForm(RowForm[Exchange]):
    class Meta:
        model = Exchange
        fields = ["name", *_TIMES, "rate_window_ms"]
        help_texts = {"name": "Shown on every page and in invitations, such as BX or PSX."}

    def prepare(self) -> None:
        type_as_times(self, _TIMES)

    def submit(self, actor: Actor) -> str:
        registry.save_exchange(actor, self.instance, self.given_reason)
        return "Saved the exchange's settings."


class SingleRowSection(Section[Row]):
    """There is one row, or none until it is first saved, so its form stands in for the list."""

    @abstractmethod
    def form_for(self, request: HttpRequest) -> RowForm[Row]: ...

    def get_urls(self) -> list[URLPattern]:
        return [self.route("", require_form_methods(self.settings_page), "changelist")]

    def settings_page(self, request: HttpRequest) -> HttpResponse:
        form = self.form_for(request)
        return self.submit(request, form) or self.page(
            request,
            title=self.title,
            introduction=self.introduction,
            section_address=None,
            form=form,
            button="Save",
            back=reverse("admin:index"),
        )


class ExchangeSection(SingleRowSection[Exchange]):
    slug = "exchange"
    title = "Exchange settings"
    introduction = "They hold for every MPID, within a second of saving. Use the 24-hour clock."

    def form_for(self, request: HttpRequest) -> ExchangeForm:
        return ExchangeForm(posted(request), instance=Exchange.objects.first() or Exchange(id=1))
