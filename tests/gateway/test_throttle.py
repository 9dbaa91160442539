import asyncio

import pytest

from riskportal.gateway import throttle


def test_each_failure_doubles_the_wait_of_that_name_alone_until_one_succeeds(monkeypatch):
    waits = []

    async def sleep(seconds):
        waits.append(max(seconds, 0))

    async def try_all(attempts):
        slowing = throttle.Throttle(0.5)
        for name, succeeds in attempts:
            async with slowing.turn(name) as attempt:
                attempt.succeeded = succeeds

    monkeypatch.setattr(throttle, "sleep", sleep)
    monkeypatch.setattr(throttle, "monotonic", lambda: 100)
    asyncio.run(try_all([*[("A", False)] * 6, ("B", False), ("A", True), ("A", False)]))
    assert waits == pytest.approx([0, 0.5, 1, 2, 4, 8, 0, 8, 0])
