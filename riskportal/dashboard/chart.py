"""Lays out the day's exposure chart. Positions are percents of the plot; no figure shown comes from them."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from riskportal.engine import units
from riskportal.engine.records import Sample
from riskportal.engine.settings import Limit
from riskportal.engine.units import SECOND_NS
from riskportal.formats import dollars
from riskportal.formats.sentences import LIMIT_TITLES
from riskportal.journal import alerting
from riskportal.journal.models import Alert
from riskportal.trading_day import to_datetime, to_ns

STRETCHES = 240
_SHORTEST_SPAN_NS = 120 * SECOND_NS
_TICK_SECONDS = (30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 14400)
# A limit further above the day's peak than this would flatten the curves, so it is left off.
_FURTHEST_LIMIT = 4
_LABEL_HEIGHT = 11


class Tick(NamedTuple):
    at: str
    label: str


class Line(NamedTuple):
    y: str
    measure: str
    title: str
    level: int
    label_y: str


class Mark(NamedTuple):
    x: str
    y: str
    alert: Alert
    title: str


class Chart(NamedTuple):
    paths: dict[str, str]  # By measure.
    limits: list[Line]
    marks: list[Mark]
    x_ticks: list[Tick]
    y_ticks: list[Tick]
    peak: int


class _Scale(NamedTuple):
    start_ns: int
    span_ns: int
    top: int

    def x(self, time_ns: int) -> str:
        return f"{min(max((time_ns - self.start_ns) * 100 / self.span_ns, 0), 100):.2f}"

    def y(self, amount: int) -> str:
        return f"{100 - min(amount * 100 / self.top, 100):.2f}"


def draw(samples: Sequence[Sample], limits: Sequence[Limit], alerts: Iterable[Alert]) -> Chart:
    series = {
        "notional": [sample.open + sample.executed for sample in samples],
        "executed": [sample.executed for sample in samples],
        "open": [sample.open for sample in samples],
    }
    if any(limit.measure == "net" for limit in limits):
        series["net"] = [sample.net for sample in samples]
    peak = max(series["notional"])
    reach = max(_FURTHEST_LIMIT * peak, min((limit.level for limit in limits), default=0))
    shown = sorted((limit for limit in limits if limit.level <= reach), key=lambda limit: -limit.level)
    highest = max([peak, units.ONE, *(limit.level for limit in shown)]) * 108 // 100
    step = _round_step(highest // 5)
    start_ns = samples[0].time_ns
    scale = _Scale(start_ns, max(samples[-1].time_ns - start_ns, _SHORTEST_SPAN_NS), highest)

    xs = [scale.x(sample.time_ns) for sample in samples]
    return Chart(
        paths={
            measure: _steps(xs, [scale.y(value) for value in values]) for measure, values in series.items()
        },
        limits=_limit_lines(shown, scale),
        marks=[_mark(alert, scale) for alert in reversed(list(alerts))],
        x_ticks=_time_ticks(scale),
        y_ticks=[Tick(scale.y(amount), dollars.short(amount)) for amount in range(0, highest + 1, step)],
        peak=peak,
    )


def _steps(xs: list[str], ys: list[str]) -> str:
    """Exposure holds until the next event, so the line is a staircase."""
    return f"M{xs[0]} 100" + "".join(f"H{x}V{y}" for x, y in zip(xs, ys, strict=True))


def _round_step(least: int) -> int:
    power: int = 10 ** (len(str(least)) - 1)
    return next(factor * power for factor in (1, 2, 5, 10) if factor * power >= least)


def _limit_lines(limits: list[Limit], scale: _Scale) -> list[Line]:
    """Given the highest first. Labels that would overlap move apart: down, and back up from the axis."""
    places: list[float] = []
    for limit in limits:
        places.append(max([float(scale.y(limit.level)), *(place + _LABEL_HEIGHT for place in places)]))
    return [
        Line(
            scale.y(limit.level),
            limit.measure,
            LIMIT_TITLES[limit.name],
            limit.level,
            f"{min(place, 100 - (len(limits) - 1 - index) * _LABEL_HEIGHT):.2f}",
        )
        for index, (limit, place) in enumerate(zip(limits, places, strict=True))
    ]


def _mark(alert: Alert, scale: _Scale) -> Mark:
    time_ns = to_ns(alert.at)
    y = "100" if alert.exposure is None else scale.y(units.from_decimal(alert.exposure))
    return Mark(scale.x(time_ns), y, alert, f"{to_datetime(time_ns):%H:%M:%S} {alerting.headline(alert)}")


def _time_ticks(scale: _Scale) -> list[Tick]:
    seconds = next((s for s in _TICK_SECONDS if scale.span_ns <= 7 * s * SECOND_NS), _TICK_SECONDS[-1])
    step_ns, form = seconds * SECOND_NS, "%H:%M:%S" if seconds < 60 else "%H:%M"
    first_ns = -(-scale.start_ns // step_ns) * step_ns
    ticks = range(first_ns, scale.start_ns + scale.span_ns + 1, step_ns)
    return [Tick(scale.x(time_ns), to_datetime(time_ns).strftime(form)) for time_ns in ticks]
