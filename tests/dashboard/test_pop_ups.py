"""Where the pop-up alerts lie, in a real browser."""

from django.db import connections

from riskportal.controls import blocks
from tests.chromium import chromium

POP_UP = """() => {
  const alert = document.querySelector("#news > *");
  const toast = Object.assign(document.createElement("div"), { className: alert.className });
  toast.append(...alert.cloneNode(true).childNodes);
  document.getElementById("toasts").append(toast);
}"""
FAULTS_AFTER_SCROLLING = """async (y) => {
  scrollTo(0, y);
  await new Promise((drawn) => requestAnimationFrame(() => requestAnimationFrame(drawn)));
  const toasts = document.getElementById("toasts").getBoundingClientRect();
  const top = Math.max(toasts.top, document.querySelector("body > header").offsetHeight);
  const covered = [...document.querySelectorAll("main button, main .button")].filter((button) => {
    const box = button.getBoundingClientRect();
    const isBeside = box.right <= toasts.left || box.left >= toasts.right;
    return !isBeside && Math.min(box.bottom, toasts.bottom) > Math.max(box.top, top);
  });
  const fits = toasts.top >= 0 && toasts.bottom <= innerHeight && toasts.right <= innerWidth;
  return [...covered.map((button) => button.textContent), ...(toasts.height && fits ? [] : ["out of sight"])];
}"""


def test_pop_ups_are_in_sight_and_cover_no_button(committed_world, live_server, as_user, monkeypatch):
    monkeypatch.setenv("DJANGO_ALLOW_ASYNC_UNSAFE", "1")  # Playwright runs an event loop in this thread.
    blocks.kill(committed_world.admin, "ABCE", "")
    session = as_user(committed_world.admin).cookies["sessionid"].value
    with chromium() as browser:
        page = browser.new_page(base_url=live_server.url)
        page.context.add_cookies([{"name": "sessionid", "value": session, "url": live_server.url}])
        for path in ("/mpids/ABCD/limits/", "/mpids/ABCD/lists/restricted/", "/"):
            assert page.goto(path).ok
            for width, height in ((1300, 850), (390, 700), (700, 320)):
                page.set_viewport_size({"width": width, "height": height})
                for _ in range(3 - page.locator("#toasts > *").count()):
                    page.evaluate(POP_UP)
                for y in (0, 150, 400, 10_000):
                    assert page.evaluate(FAULTS_AFTER_SCROLLING, y) == [], (path, width, y)
        connections.close_all()  # Under that loop Django opens one of its own, which nothing else closes.
