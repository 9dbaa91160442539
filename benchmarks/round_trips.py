"""Times single requests, taking the sides by turns at every one."""

import time
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import chain, cycle, islice, permutations

from benchmarks.measuring import Row, Run, by_turns, percentile

Times = list[list[float]]  # For each repeat, the milliseconds of each request.


def time_by_turns(run: Run, requests: int, *sides: Callable[[], object], warm_up: int = 100) -> list[Times]:
    by_turns(run.size(warm_up, warm_up // 20), *(partial(milliseconds, side) for side in sides))
    # In every order, since a request leaves work behind that delays the next.
    orders = cycle(permutations(range(len(sides))))
    times: list[Times] = [[[] for _ in range(run.repeats)] for _ in sides]
    for repeat in range(run.repeats):
        for index in chain.from_iterable(islice(orders, requests)):
            times[index][repeat].append(milliseconds(sides[index]))
    return times


def milliseconds(work: Callable[[], object]) -> float:
    started = time.perf_counter()
    work()
    return 1000 * (time.perf_counter() - started)


def median_and_p99(measure: str, beside: str, ours: Times, theirs: Times, most: float) -> Iterator[Row]:
    for name, percent in (("median", 50), ("p99", 99)):
        figures = at_percentile(percent, ours), at_percentile(percent, theirs)
        yield Row(f"{measure}, {name}", beside, "ms", *figures, ("at most", most))


def at_percentile(percent: float, times: Times) -> Sequence[float]:
    return [percentile(of_a_repeat, percent) for of_a_repeat in times]
