"""Things done to one row, such as removing or revoking it. Each says what will happen, and asks first."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, NamedTuple, TypeVar

from django import forms
from django.http import QueryDict
from unfold.widgets import UnfoldAdminTextInputWidget

from riskportal.audit.trail import MAX_REASON_LENGTH
from riskportal.firms.access import Actor

Row = TypeVar("Row")


class Secret(NamedTuple):
    """To be shown once, and kept nowhere."""

    title: str
    label: str
    value: str
    advice: str


Done = str | Secret  # What to tell the person who did it.


@dataclass(frozen=True)
class Step(Generic[Row]):
    slug: str
    label: str
    consequence: str
    perform: Callable[[Actor, Row, str], Done]
    why_not: Callable[[Row], str] = lambda _: ""
    takes_reason: bool = True
    destructive: bool = False


def reason_field() -> forms.CharField:
    return forms.CharField(
        required=False,
        max_length=MAX_REASON_LENGTH,
        help_text="Optional. It goes in the audit trail, which the firm concerned can read.",
        widget=UnfoldAdminTextInputWidget({"autocomplete": "off"}),
    )


class StepForm(forms.Form, Generic[Row]):
    def __init__(self, step: Step[Row], row: Row, data: QueryDict | None) -> None:
        super().__init__(data)
        self._step, self._row = step, row
        if step.takes_reason:
            self.fields["reason"] = reason_field()

    def submit(self, actor: Actor) -> Done:
        return self._step.perform(actor, self._row, self.cleaned_data.get("reason", ""))
