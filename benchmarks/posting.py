"""One order over HTTP: beside a route that commits one row, and with every control beside none."""

from collections import Counter
from collections.abc import Iterator
from itertools import takewhile

from benchmarks import baselines, feeding, flow, population
from benchmarks.measuring import Row, Run, require
from benchmarks.portal import Portal, Web, query
from benchmarks.round_trips import median_and_p99, time_by_turns

EVENTS = "/api/v1/events"
_ORDINARY_REASONS = {"max_order_shares", "duplicate"}


class Poster:
    def __init__(self, run: Run, web: Web, route: str, mpid: str) -> None:
        self.sent = 0
        self.answers = Counter[str]()
        self._web, self._route, self._mpid = web, route, mpid
        self._orders = filter(_is_order, flow.orders([mpid], run.lobster))

    def post(self) -> None:
        self.sent += 1
        for outcome in self._web.ask("POST", self._route, [next(self._orders)]).get("outcomes", ()):
            self.answers[outcome.get("reason", outcome["outcome"])] += 1

    def require_decided(self) -> None:
        standing = population.standing(self._mpid)
        require(self.answers.keys() - _ORDINARY_REASONS, {"accepted"}, "the kinds of answer")
        require(
            (standing.orders, standing.open_orders, standing.unchecked),
            (self.sent, self.answers["accepted"], 0),
            "the orders stored, those open, and those that skipped a check",
        )


def _is_order(event: flow.Written) -> bool:
    return bool(event["event"] == "order")


def post_market_data(run: Run, web: Web) -> None:
    market = takewhile(lambda event: not _is_order(event), flow.orders(["NONE"], run.lobster))
    web.ask("POST", EVENTS, list(market))


def one_order(run: Run, portal: Portal) -> Iterator[Row]:
    guarded, unguarded = feeding.new_mpid(run), population.Member().mpid()
    [(rows_before,)] = query(baselines.COUNT)
    with portal.fresh_web_process() as port, portal.feed(port) as web:
        post_market_data(run, web)
        every, none = Poster(run, web, EVENTS, guarded), Poster(run, web, EVENTS, unguarded)
        bare = Poster(run, web, baselines.ROUTE, unguarded)
        with_every, with_none, of_bare = time_by_turns(
            run, run.size(500, 10), every.post, none.post, bare.post
        )
    every.require_decided()
    none.require_decided()
    require(query(baselines.COUNT), [(rows_before + bare.sent,)], "the baseline's rows")
    yield from median_and_p99("One order over HTTP", "a route that commits one row", with_none, of_bare, 2)
    yield from median_and_p99("The same with every control on", "with none", with_every, with_none, 1.1)
