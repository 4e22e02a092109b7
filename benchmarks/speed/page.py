"""The page's download, its start, and a recording on screen, at full speed and slowed."""

import statistics
from pathlib import Path

from playwright.sync_api import Page

from benchmarks._markdown import table
from benchmarks.speed.bench import Bench, Section
from benchmarks.speed.chromium import Site, Tab, built_site, find_chromium, new_tab
from benchmarks.speed.slowed import slowed

SLOWDOWN = 4
_VISITS = 3
# A browser keeps the engines' machine code only after a few visits.
WARM_UP_VISITS = 2
# The time that a person takes to find a file.
FIRST_PAUSE_MS = 2000
_NEXT_PAUSE_MS = 1000
ROWS = (
    "Ready, on a repeat visit",
    "The first file's answer",
    "The first file's picture",
    "The next file's answer",
    "The next file's picture",
)
# The time at which the first frame with an element that matches has been painted.
PAINTED = """(selector) => new Promise((resolve) => new MutationObserver((_, observer) => {
    if (!document.querySelector(selector)) return;
    observer.disconnect();
    requestAnimationFrame(() => scheduler.postTask(() => resolve(performance.now()), { priority: "user-blocking" }));
}).observe(document, { childList: true, subtree: true }))"""
# A card that was on screen before the file was chosen is marked, so that it can't pass for the file's.
_NEW_CARD = "#result article:not([data-tone=pending], [data-earlier])"
ANSWER = f"{_NEW_CARD} h2"
_WATCH = f"""() => {{
    const painted = {PAINTED};
    window.shown = new Promise((resolve) => addEventListener("change", async ({{ timeStamp }}) => {{
        document.querySelector("#result article")?.toggleAttribute("data-earlier");
        const times = await Promise.all(["{ANSWER}", "{_NEW_CARD} canvas"].map(painted));
        resolve(times.map((time) => time - timeStamp));
    }}, {{ capture: true, once: true }}));
}}"""


def measure(bench: Bench) -> Section:
    """The page's download and times in Chromium, where it and Node.js are installed."""
    if not find_chromium():
        return Section("Not run: this needs Chromium and Node.js.\n")
    site = built_site(bench.scratch)
    with new_tab(site) as tab:
        return Section(visits_report(site, tab, bench.recording, _VISITS, SLOWDOWN))


def visits_report(site: Site, tab: Tab, recording: Path, visits: int, slowdown: float) -> str:
    """The median times over `visits`, at full speed and slowed, as Markdown. `tab` has not yet been to the site."""
    first_ready = tab.visit()
    full = _measure(tab, recording, visits)
    with slowed(tab.browser, tab.page, slowdown):
        slow = _measure(tab, recording, visits)
    times = table(
        (f"Median of {visits} visits", "Full speed", f"Running 1/{slowdown:g} of the time"),
        [(name, f"{one:,.0f} ms", f"{other:,.0f} ms") for name, one, other in zip(ROWS, full, slow, strict=True)],
    )
    return (
        f"In Chromium {tab.browser.version}, a first visit downloads {site.first_visit_bytes / 1e6:.1f} MB, and over "
        f"loopback is ready in {first_ready / 1000:.1f} s.\n\n{times}"
    )


def _measure(tab: Tab, recording: Path, visits: int) -> list[float]:
    runs = [time_a_visit(tab, recording) for _ in range(visits)]
    return [statistics.median(column) for column in zip(*runs, strict=True)]


def time_a_visit(tab: Tab, recording: Path) -> list[float]:
    """Visit the page and open the file twice. Gives the milliseconds for each of the ROWS."""
    times = [tab.visit()]
    for pause_ms in (FIRST_PAUSE_MS, _NEXT_PAUSE_MS):
        times += time_to_show(tab.page, recording, pause_ms)
        tab.page.locator("#new-examination").click()
    # Or the page may be left before it has stored that, and reopen the last examination.
    tab.page.wait_for_timeout(_NEXT_PAUSE_MS)
    return times


def time_to_show(page: Page, recording: Path, pause_ms: int) -> list[float]:
    """After a pause, open the file. Gives the milliseconds until its answer is painted, and its spectrogram."""
    page.wait_for_timeout(pause_ms)
    page.evaluate(_WATCH)
    page.set_input_files("input[type=file]", recording)
    return page.evaluate("shown")
