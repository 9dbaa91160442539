"""How far a feed has come, and whether it is in trouble."""

from dataclasses import dataclass
from datetime import datetime, timedelta

from django.db.models import OuterRef, QuerySet, Subquery
from django.utils import timezone

from riskportal.console.cells import Mark, duration
from riskportal.feeds.lag import LAGGING_AFTER
from riskportal.feeds.models import Chunk, Feed

# A reader that was killed leaves no word, and looks just like one that waits for its file to grow.
_QUIET_AFTER = timedelta(seconds=30)


def with_waiting_since(feeds: QuerySet[Feed]) -> QuerySet[Feed]:
    waiting = Chunk.objects.filter(feed=OuterRef("pk"), applied=False).order_by("staged_at")
    return feeds.annotate(waiting_since=Subquery(waiting.values("staged_at")[:1]))


@dataclass(frozen=True)
class Progress:
    feed: Feed
    waiting_since: datetime | None

    @classmethod
    def of(cls, feed: Feed) -> "Progress":
        """For a feed that came by way of `with_waiting_since`."""
        return cls(feed, vars(feed)["waiting_since"])

    @property
    def lag(self) -> str:
        return duration(timezone.now() - self.waiting_since) if self.waiting_since else ""

    @property
    def state(self) -> Mark:
        feed, now = self.feed, timezone.now()
        if feed.failure:
            return Mark("Failed", "stop")
        if feed.refusal:
            return Mark("Refused a line", "stop")
        if self.waiting_since and now - self.waiting_since > LAGGING_AFTER:
            return Mark("Lagging", "warn")
        if feed.events_waiting:
            return Mark("Running", "good")
        if feed.read_to_end:
            return Mark("Complete")
        if now - (feed.applied_at or feed.created_at) > _QUIET_AFTER:
            return Mark("Unfinished", "warn")
        return Mark("Running", "good")

    @property
    def trouble(self) -> str:
        if self.feed.failure:
            return f"The workers stopped: {self.feed.failure}"
        return f"The reader stopped: {self.feed.refusal}" if self.feed.refusal else ""
