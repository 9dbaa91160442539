"""The Chromium on PATH, for every test that needs a browser."""

import os
import shutil
from contextlib import contextmanager

import pytest
from playwright.sync_api import expect, sync_playwright

PATIENCE_MS = 30_000
_NAMES = ("chromium-headless-shell", "chromium", "chromium-browser")  # The first takes half the processor.
_QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
# Chromium would emulate a missing graphics card, and draw its own address bar as a page in each context.
_LIGHT = [
    "--disable-gpu",
    "--disable-software-rasterizer",
    "--disable-features=WebUIOmniboxPopup,WebUIOmniboxAimPopup",
]


@contextmanager
def chromium():
    path = next(filter(None, map(shutil.which, _NAMES)), None)
    if path is None:
        give_up = pytest.fail if os.environ.get("RISKPORTAL_REQUIRE_BROWSER") else pytest.skip
        give_up("No Chromium on PATH. Install it, for example with `apt-get install chromium`.")
    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=_QUIET + _LIGHT)
        try:
            yield browser
        finally:
            browser.close()
