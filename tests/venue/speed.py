"""The book's cost in processor time: `python -m tests.venue.speed`."""

from random import Random
from time import process_time

from riskportal.engine.units import CENT, ONE
from riskportal.venue.book import Book
from riskportal.venue.orders import Order
from riskportal.venue.settings import Settings

CENTRE = 100 * ONE


def limit_orders(count, nearest):
    """From `nearest` cents behind the centre: with a negative number, some of them trade."""
    random = Random(1)
    for number in range(count):
        side, sign = random.choice([("buy", 1), ("sell", -1)])
        yield Order(str(number), "ABCD", side, 100, CENTRE - sign * random.randint(nearest, 50) * CENT)


def report(what, run, inputs):
    inputs, started = list(inputs), process_time()
    for one in inputs:
        run(one)
    print(f"{(process_time() - started) / len(inputs) * 1e6:9.1f} µs  {what}")


def quoting(book):
    return lambda number: book.update_market(CENTRE - number % 2 * CENT, CENTRE + CENT, 0, 0, 0)


if __name__ == "__main__":
    busy, deep = Book(Settings()), Book(Settings())
    report("a limit order, in flow that trades", lambda o: busy.enter(o, 0), limit_orders(100_000, -20))
    report("a limit order that rests", lambda o: deep.enter(o, 0), limit_orders(100_000, 2))
    report("a quote, with 100,000 orders resting", quoting(deep), range(10_000))
    for number in range(100):
        deep.enter(Order(f"peg {number}", "ABCD", "buy", 100, None, peg="primary"), 0)
    report("a quote that also moves 100 pegs", quoting(deep), range(200))
