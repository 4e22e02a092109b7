"""The `page` part of `speed` with more choices: the page's download, its start, and a synthetic file on screen."""

import shutil
import statistics
import sys
import tempfile
from pathlib import Path

from playwright.sync_api import Page

from benchmarks._command import Parser
from benchmarks._markdown import table, write_section
from benchmarks.speed.bench import PAGE
from benchmarks.speed.chromium import Site, built_site, find_chromium, new_tab, new_tabs
from benchmarks.speed.machine import describe_hardware
from benchmarks.speed.page import ROWS, SLOWDOWN, WARM_UP_VISITS, time_a_visit, visits_report
from benchmarks.speed.recordings import SECONDS, write_recording


def main(arguments: list[str]) -> int:
    parser = Parser("page", __doc__, writes=PAGE)
    add = parser.add_argument
    add("--visits", type=int, default=5, help="repeat visits to take the median of (default: %(default)s)")
    add("--slowdown", type=float, default=SLOWDOWN, help="how many times slower the phone is (default: %(default)s)")
    add("--models", action="store_true", help="also time every model, with the page's own benchmark")
    add("--model", type=Path, action="append", default=[], metavar="FILE.onnx", help="and this one")
    add("--against", type=Path, metavar="SITE", help="instead, compare with this build of the page, visiting in turn")
    options = parser.parse_args(arguments)
    if find_chromium() is None or options.visits < 1 or options.slowdown <= 1:
        parser.error("this needs Chromium and Node.js, at least one visit, and a slowdown above 1")
    if options.against and (options.write or not (options.against / "index.html").is_file()):
        parser.error("--against takes a folder that `laennec-web build` wrote, and does not go with --write")

    with tempfile.TemporaryDirectory() as scratch:
        site = built_site(Path(scratch), *options.model)
        recording = write_recording(Path(scratch, "synthetic.wav"), SECONDS)
        if options.against:
            print(_compare(site, options.against, recording, options.visits))
            return 0
        with new_tab(site) as tab:
            report = visits_report(site, tab, recording, options.visits, options.slowdown)
            report += f"\nA synthetic recording, on {describe_hardware()}.\n"
            if options.models or options.model:
                report += f"\n```text\n{_every_model(tab.page)}\n```\n"
    print(report)
    if options.write:
        write_section(PAGE, "page", report)
    return 0


def _compare(site: Site, other: Path, recording: Path, visits: int) -> str:
    shutil.copytree(other, site.folder / "other")
    runs = []
    with new_tabs(site, 2) as (ours, theirs):
        for visit in range(1, WARM_UP_VISITS + visits + 1):
            print(f"Visit {visit} of {WARM_UP_VISITS + visits}...", file=sys.stderr)
            times = []
            for tab in (theirs._replace(url=f"{theirs.url}other/"), ours):
                times += time_a_visit(tab, recording)
                tab.page.goto("about:blank")
            runs.append(times)
    medians = [statistics.median(column) for column in zip(*runs[WARM_UP_VISITS:], strict=True)]
    rows = zip(ROWS, medians[: len(ROWS)], medians[len(ROWS) :], strict=True)
    return table(
        (f"Median of {visits} visits", other.name, "This build", "Ratio"),
        [(name, f"{old:,.0f} ms", f"{new:,.0f} ms", f"{new / old:.2f}") for name, old, new in rows],
    )


def _every_model(page: Page) -> str:
    page.locator("#open-benchmark").click()
    page.locator("#benchmark-all").evaluate("box => (box.checked = true)")
    page.locator("#benchmark-run").click()
    page.locator("#benchmark-copy").wait_for()
    lines = page.locator("#benchmark-result").input_value().splitlines()
    # This visit was one of the slowed ones, and the table already has their start.
    return "\n".join(line for line in lines if not line.startswith("Ready"))
