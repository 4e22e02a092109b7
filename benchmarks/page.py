"""The `page` part of `speed` with more choices: the page's download, its start, and a synthetic file on screen."""

import tempfile
from pathlib import Path

from playwright.sync_api import Page

from benchmarks._command import Parser
from benchmarks._markdown import write_section
from benchmarks.speed.bench import PAGE
from benchmarks.speed.chromium import built_site, find_chromium, new_tab
from benchmarks.speed.machine import describe_hardware
from benchmarks.speed.page import SLOWDOWN, visits_report
from benchmarks.speed.recordings import SECONDS, write_recording


def main(arguments: list[str]) -> int:
    parser = Parser("page", __doc__, writes=PAGE)
    add = parser.add_argument
    add("--visits", type=int, default=5, help="repeat visits to take the median of (default: %(default)s)")
    add("--slowdown", type=float, default=SLOWDOWN, help="how many times slower the phone is (default: %(default)s)")
    add("--models", action="store_true", help="also time every model, with the page's own benchmark")
    add("--model", type=Path, action="append", default=[], metavar="FILE.onnx", help="and this one")
    options = parser.parse_args(arguments)
    if find_chromium() is None or options.visits < 1 or options.slowdown <= 1:
        parser.error("this needs Chromium and Node.js, at least one visit, and a slowdown above 1")

    with tempfile.TemporaryDirectory() as scratch:
        site = built_site(Path(scratch), *options.model)
        recording = write_recording(Path(scratch, "synthetic.wav"), SECONDS)
        with new_tab(site) as tab:
            report = visits_report(site, tab, recording, options.visits, options.slowdown)
            report += f"\nA synthetic recording, on {describe_hardware()}.\n"
            if options.models or options.model:
                report += f"\n```text\n{_every_model(tab.page)}\n```\n"
    print(report)
    if options.write:
        write_section(PAGE, "page", report)
    return 0


def _every_model(page: Page) -> str:
    page.locator("#open-benchmark").click()
    page.locator("#benchmark-all").evaluate("box => (box.checked = true)")
    page.locator("#benchmark-run").click()
    page.locator("#benchmark-copy").wait_for()
    lines = page.locator("#benchmark-result").input_value().splitlines()
    # This visit was one of the slowed ones, and the table already has their start.
    return "\n".join(line for line in lines if not line.startswith("Ready"))
