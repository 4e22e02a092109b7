"""Slowing the page down, to stand in for a phone."""

import os
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from playwright.sync_api import Browser, Page

_SLICE_S = 0.004


@contextmanager
def slowed(browser: Browser, page: Page, factor: float) -> Iterator[None]:
    """DevTools' throttling does not reach workers, so the page's process is paused and resumed in quick turns."""
    devtools = browser.new_browser_cdp_session()
    finished = threading.Event()
    renderers: list[int] = []

    def find_renderers(_: object = None) -> None:
        processes = devtools.send("SystemInfo.getProcessInfo")["processInfo"]
        renderers[:] = [process["id"] for process in processes if process["type"] == "renderer"]

    def pulse() -> None:
        while not finished.is_set():
            paused = list(renderers)
            for which, seconds in ((signal.SIGSTOP, (factor - 1) * _SLICE_S), (signal.SIGCONT, _SLICE_S)):
                for renderer in paused:
                    with suppress(ProcessLookupError):
                        os.kill(renderer, which)
                time.sleep(seconds)

    find_renderers()
    # A new visit may get a new process.
    page.on("framenavigated", find_renderers)
    thread = threading.Thread(target=pulse)
    thread.start()
    try:
        yield
    finally:
        finished.set()
        thread.join()
