"""A round value for each limit, from the most that the MPID has lately needed."""

from decimal import Decimal
from fractions import Fraction
from math import ceil
from typing import Literal, NamedTuple

from riskportal.engine import units
from riskportal.engine.settings import LIMIT_MEASURES
from riskportal.firms.access import Rights
from riskportal.formats import dollars, fields
from riskportal.formats.sentences import count
from riskportal.formats.settings_document import MAX_DOLLARS, MAX_RATE, Document, flatten
from riskportal.reports.history import History, Peak

FEWEST_DAYS_TO_TRUST = 5
_ROUND_TENTHS = (10, 12, 15, 20, 25, 30, 40, 50, 60, 80, 100)

Unit = Literal["dollars", "shares", "messages"]
_MOST: dict[Unit, int] = {"dollars": MAX_DOLLARS, "shares": fields.MAX_SHARES, "messages": MAX_RATE}


class Rule(NamedTuple):
    unit: Unit
    margin: Decimal  # Times the peak.
    why: str
    least: int = 1

    def text(self, amount: int) -> str:
        return dollars.plain(amount) if self.unit == "dollars" else count(amount, self.unit.removesuffix("s"))

    def read(self, value: str | int) -> int:
        """From a settings document."""
        return units.from_text(value) if isinstance(value, str) else value

    def write(self, amount: int) -> str | int:
        return units.to_text(amount, 0) if self.unit == "dollars" else amount


_KILL_SWITCH = Rule("dollars", Decimal(2), "A last resort: even that day would have raised no alert.")
_EXPOSURE = Rule("dollars", Decimal("1.5"), "That day would have stayed under the 75% alert.")
_SIZE = "It lets the largest order through, and stops one with a zero too many."
_RATE = Rule("messages", Decimal(2), "Bursts vary more than totals, and a runaway is far faster.", least=10)
RULES = {
    **{key: _KILL_SWITCH if key.startswith("kill_switch.") else _EXPOSURE for key in LIMIT_MEASURES},
    "max_order_shares": Rule("shares", Decimal("1.5"), _SIZE),
    "max_order_notional": Rule("dollars", Decimal("1.5"), _SIZE),
    "rate.per_port": _RATE,
    "rate.per_symbol": _RATE,
}


class Suggestion(NamedTuple):
    key: str
    rule: Rule
    peak: Peak
    proposed: int
    in_force: int | None

    @property
    def value(self) -> str | int:
        """As a settings document holds it."""
        return self.rule.write(self.proposed)

    @property
    def reasoning(self) -> str:
        rule = self.rule
        if rule.margin * self.peak.value < rule.least:
            return f"The peak is too low to go by, so this is the least that is ever suggested. {rule.why}"
        return f"{rule.margin} times the peak of {self.peak.day}, rounded up. {rule.why}"


def visible_rules(rights: Rights) -> dict[str, Rule]:
    """The largest order and the fastest burst are facts about single orders."""
    return {key: rule for key, rule in RULES.items() if key in LIMIT_MEASURES or not rights.no_orders}


def suggest(history: History, document: Document, rights: Rights) -> list[Suggestion]:
    values = flatten(document)
    return [
        Suggestion(
            key, rule, peak, _propose(rule, peak.value), rule.read(values[key]) if key in values else None
        )
        for key, rule in visible_rules(rights).items()
        if (peak := history.peak(key)) is not None
    ]


def _propose(rule: Rule, peak: int) -> int:
    one = units.ONE if rule.unit == "dollars" else 1
    wanted = max(ceil(Fraction(rule.margin) * peak / one), rule.least)
    return min(round_up(wanted), _MOST[rule.unit]) * one


def round_up(number: int) -> int:
    """To a figure that a person would choose: 1,200, 1,500, 2,000, 2,500, 3,000 and so on."""
    power: int = 10 ** (len(str(number)) - 1)
    return next(figure for tenths in _ROUND_TENTHS if (figure := tenths * power // 10) >= number)
