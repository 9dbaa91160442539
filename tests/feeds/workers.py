"""Takes the place of the queue: a feed's task is a turn taken at once, in the caller's thread."""

from riskportal.feeds import applying, chunks, tasks
from riskportal.journal import replicas


class Workers:
    def __init__(self, monkeypatch):
        self.away = False
        self.fresh_each_time = False
        monkeypatch.setattr(chunks, "CHUNK_EVENTS", 2)
        monkeypatch.setattr(applying, "_LINGER_SECONDS", 0)
        monkeypatch.setattr(tasks.apply_feed, "delay", self.take)

    def take(self, feed_number):
        if self.fresh_each_time:
            replicas.forget()
            applying._tapes.clear()
        while not self.away and applying.take_turn(feed_number):
            pass
