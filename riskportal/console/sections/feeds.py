from django.contrib.admin import display
from django.db.models import Q, QuerySet
from django.http import HttpRequest
from django.urls import reverse_lazy

from riskportal.console import cells, filters
from riskportal.console.feed_progress import Progress, with_waiting_since
from riskportal.console.section import Facts, Section
from riskportal.feeds.models import Feed


class FeedSection(Section[Feed]):
    slug = "feeds"
    title = "Feeds"
    introduction = "Files of order flow. Lag is how long the oldest events have waited for a worker."
    when_empty = (
        "Upload one, or run “riskportal ingest FILE” on the server. "
        "Flow that is posted over HTTP is not listed here."
    )
    add_label = "Upload a feed"
    load_address = reverse_lazy("admin:feeds_upload_new")
    change_list_template = "console/file_list.html"

    list_display = ["file", "state", "mode", "started", "stored_figure", "waiting_figure", "lag_figure"]
    list_filter = [
        filters.one_of("Trouble", {"Refused a line": ~Q(refusal=""), "Failed": ~Q(failure="")}),
    ]
    search_fields = ["path"]
    search_help_text = "File"

    def get_queryset(self, request: HttpRequest) -> QuerySet[Feed]:
        return with_waiting_since(Feed.objects.all())

    @display(description="File")
    def file(self, feed: Feed) -> str:
        return str(feed)

    @display(description="State")
    def state(self, feed: Feed) -> str:
        return Progress.of(feed).state.html

    @display(description="Started", ordering="created_at")
    def started(self, feed: Feed) -> str:
        return cells.moment(feed.created_at)

    @display(description="Events stored", ordering="events_applied")
    def stored_figure(self, feed: Feed) -> str:
        return f"{feed.events_applied:,}"

    @display(description="Waiting")
    def waiting_figure(self, feed: Feed) -> str:
        return f"{feed.events_waiting:,}"

    @display(description="Lag")
    def lag_figure(self, feed: Feed) -> str | None:
        return Progress.of(feed).lag or None

    def facts(self, feed: Feed) -> Facts:
        progress = Progress.of(feed)
        return {
            "State": progress.state.html,
            "Trouble": progress.trouble,
            "Path": feed.path,
            "Format": feed.format,
            "Mode": feed.mode,
            "Trading day": f"{feed.day}{', moved from the date in the file' if feed.moved else ''}",
            "Market data": "Serves all flow" if feed.market_is_live else "Serves this file alone",
            "Events stored": f"{feed.events_applied:,}, up to line {feed.line_applied:,}",
            "Stored by an earlier feed": f"The first {feed.inherited:,}" if feed.inherited else "",
            "Events waiting": self.waiting_figure(feed),
            "Lag": progress.lag,
            "Started": self.started(feed),
            "Last stored": cells.moment(feed.applied_at),
        }
