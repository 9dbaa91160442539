"""Back-tests the time to breach on a real day: `python -m benchmarks.forecast LOBSTER_MESSAGE_FILE`.

Every five minutes, for each of several executed limits that the day goes on to breach, each estimator
names a time. All are scored at the same moments: those at which the portal would have said something.
"""

import sys
from bisect import bisect_right
from collections.abc import Callable
from pathlib import Path
from statistics import mean, median

from riskportal.engine import pace
from riskportal.engine.events import Fill
from riskportal.engine.session import Session
from riskportal.engine.units import SECOND_NS
from riskportal.formats.feed import FeedOptions, open_feed
from riskportal.trading_day import Schedule

MINUTE_NS = 60 * SECOND_NS
LIMIT_PERCENTS = range(20, 100, 10)  # Of the day's executed value.


class Day:
    def __init__(self, fills: list[tuple[int, int]]) -> None:
        self.session: Session = Schedule().session_at(fills[0][0])
        self.times, self.executed = [0], [0]
        for time_ns, value in fills:
            self.times.append(time_ns)
            self.executed.append(self.executed[-1] + value)

    def at(self, time_ns: int) -> int:
        return self.executed[bisect_right(self.times, time_ns) - 1]

    def by_the_portal(self, level: int, now_ns: int) -> int | None:
        moments = pace.moments(self.times[1], now_ns, self.session)
        return pace.reached_ns(level, moments, [self.at(moment) for moment in moments], self.session)

    def by_the_last(self, minutes: int) -> Callable[[int, int], int]:
        def estimate(level: int, now_ns: int) -> int:
            since_ns = max(self.session.opens_ns, now_ns - minutes * MINUTE_NS)
            gain = max(self.at(now_ns) - self.at(since_ns), 1)
            return min(
                now_ns + (level - self.at(now_ns)) * (now_ns - since_ns) // gain, self.session.closes_ns
            )

        return estimate


def back_test(day: Day) -> tuple[dict[str, list[tuple[bool, float]]], int]:
    """Each estimator's errors in minutes, with whether half the limit was used; and the moments tried."""
    rivals = {"Average since the open": day.by_the_last(24 * 60)}
    rivals |= {f"The last {minutes} minutes": day.by_the_last(minutes) for minutes in (15, 30, 60)}
    errors: dict[str, list[tuple[bool, float]]] = {name: [] for name in ("The portal", *rivals)}
    tried = 0
    for percent in LIMIT_PERCENTS:
        level = day.executed[-1] * percent // 100
        breach_ns = day.times[bisect_right(day.executed, level)]
        for now_ns in range(day.session.opens_ns + 5 * MINUTE_NS, breach_ns, 5 * MINUTE_NS):
            tried += 1
            if (ours := day.by_the_portal(level, now_ns)) is not None:
                said = {"The portal": ours} | {name: rival(level, now_ns) for name, rival in rivals.items()}
                for name, time_ns in said.items():
                    errors[name].append((2 * day.at(now_ns) > level, abs(time_ns - breach_ns) / MINUTE_NS))
    return errors, tried


def read_day(path: Path) -> Day:
    with open_feed(path, FeedOptions(mpids=("ABCD",))) as feed:
        return Day([(e.time_ns, e.price * e.quantity) for _, e in feed.events if isinstance(e, Fill)])


def main(path: Path) -> None:
    errors, tried = back_test(read_day(path))
    print(f"A time was given at {len(errors['The portal'])} of {tried} moments. Errors in minutes:\n")
    print("| Estimator | Median | Mean | Median past 50% | Mean past 50% |\n| --- | --- | --- | --- | --- |")
    for name, found in errors.items():
        groups = ([error for _, error in found], [error for past_half, error in found if past_half])
        figures = (f"{average(group):.1f}" for group in groups for average in (median, mean))
        print(f"| {name} | {' | '.join(figures)} |")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
