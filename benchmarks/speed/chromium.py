"""The built page, served on loopback and open in Chromium."""

import shutil
import sys
import tempfile
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from playwright.sync_api import Browser, Page, sync_playwright

from web.build import build
from web.bundle import page_sources
from web.serve import make_server

_PATIENCE_MS = 600_000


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

    def examine(self, files: list[Path]) -> None:
        """Open these files, and wait until the examination that holds them is analysed and kept."""
        self.page.set_input_files("input[type=file]", files)
        self.page.locator("#save-all-json:enabled").wait_for()
        self.page.locator("#examination-about", has_text="B kept").wait_for()


def find_chromium() -> str | None:
    """The browser's path; None if there is none, or the page can't be built."""
    found = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    return found if shutil.which("node") and shutil.which("npm") else None


@cache
def built_site(scratch: Path, *extra_models: Path) -> Site:
    """The page, built once in `scratch`, with any `extra_models` beside the bundled ones."""
    print("Building the page...", file=sys.stderr)
    site = Site(scratch / "site", build(scratch / "site", extra_models))
    add_modules(site.folder)
    return site


def add_modules(site: Path) -> None:
    """Put each of the page's modules beside the files that join them, for a script that calls one. The page won't."""
    [app] = site.glob("app-*")
    for path, content in page_sources().items():
        if path.endswith(".js") and not (app / path).exists():
            (app / path).parent.mkdir(parents=True, exist_ok=True)
            (app / path).write_bytes(content)


@contextmanager
def new_tabs(site: Site, count: int, **options: Any) -> Iterator[list[Tab]]:
    """Serve `site`, and give a tab in each of `count` new browser profiles. `options` are Playwright's."""
    with sync_playwright() as playwright, make_server(site.folder) as server, ExitStack() as stack:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        stack.callback(server.shutdown)
        tabs = []
        for _ in range(count):
            # A profile on disk, as a user has: a private window would keep the site in memory.
            profile = stack.enter_context(tempfile.TemporaryDirectory())
            context = playwright.chromium.launch_persistent_context(profile, executable_path=find_chromium(), **options)
            stack.enter_context(context)
            context.set_default_timeout(_PATIENCE_MS)
            assert context.browser
            tabs.append(Tab(context.browser, context.pages[0], f"http://127.0.0.1:{server.server_port}/"))
        yield tabs


@contextmanager
def new_tab(site: Site, **options: Any) -> Iterator[Tab]:
    """Serve `site`, and give a tab of a new browser profile that has not yet visited it."""
    with new_tabs(site, 1, **options) as [tab]:
        yield tab
