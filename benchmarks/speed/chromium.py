"""The built page, served on loopback and open in Chromium."""

import shutil
import sys
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import NamedTuple

from playwright.sync_api import Browser, Page, sync_playwright

from web.build import build
from web.serve import make_server

_PATIENCE_MS = 120_000


class Site(NamedTuple):
    """The built page's folder, and the size of a first visit's download."""

    folder: Path
    first_visit_bytes: int


class Tab(NamedTuple):
    """A browser's tab, and the address at which the site is served."""

    browser: Browser
    page: Page
    url: str

    def visit(self) -> float:
        """Load the page, and return the milliseconds until it is ready."""
        self.page.goto(self.url)
        failure = self.page.locator("#banner-engine p")
        self.page.locator("#status", has_text="offline").or_(failure).wait_for()
        if failure.count():
            raise OSError(f"the page did not start: {failure.inner_text()}")
        return self.page.evaluate("performance.getEntriesByName('ready')[0].startTime")


def find_chromium() -> str | None:
    """The browser's path; None if there is none, or the page can't be built."""
    found = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    return found if shutil.which("node") and shutil.which("npm") else None


@cache
def built_site(scratch: Path, *extra_models: Path) -> Site:
    """The page, built once in `scratch`, with any `extra_models` beside the bundled ones."""
    print("Building the page...", file=sys.stderr)
    return Site(scratch / "site", build(scratch / "site", extra_models))


@contextmanager
def new_tab(site: Site) -> Iterator[Tab]:
    """Serve `site`, and give a tab of a new browser profile that has not yet visited it."""
    # A profile on disk, as a user has: a private window would keep the site in memory.
    with tempfile.TemporaryDirectory() as profile, sync_playwright() as playwright, make_server(site.folder) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            with playwright.chromium.launch_persistent_context(profile, executable_path=find_chromium()) as context:
                context.set_default_timeout(_PATIENCE_MS)
                assert context.browser
                yield Tab(context.browser, context.pages[0], f"http://127.0.0.1:{server.server_port}/")
        finally:
            server.shutdown()
