"""The page's start with many patients' examinations kept, side by side with its start with none."""

import statistics
import sys
import tempfile
from pathlib import Path

from benchmarks._command import Parser
from benchmarks._markdown import table, write_section
from benchmarks.speed.bench import PAGE
from benchmarks.speed.chromium import Tab, built_site, find_chromium, new_tabs
from benchmarks.speed.machine import describe_hardware
from benchmarks.speed.page import ANSWER, FIRST_PAUSE_MS, PAINTED, WARM_UP_VISITS, time_to_show
from benchmarks.speed.recordings import SECONDS, write_examination, write_recording

_MOST_SLOWDOWN = 1.2
_ROWS = ("Ready, on a repeat visit", "A new file's answer")
# Its map has its marks, and a result is below it.
_REOPENED = f"window.reopened = ({PAINTED})('body:has(#legend li) {ANSWER}')"
_COPY = """async (copies) => {
    const main = document.querySelector("script[type=module]").src;
    const { newId } = await import(new URL("storage/database.js", main));
    const store = await import(new URL("storage/examinations.js", main));
    const [{ id }] = await store.listExaminations();
    const { header, recordings } = await store.loadExamination(id);
    for (const one of recordings) one.audio = await (await store.loadAudio(one.record.id)).arrayBuffer();
    for (let copy = 0; copy < copies; copy++) {
        const examination = newId();
        const name = `Patient ${copy}`;
        const copied = recordings.map(({ record, analyses, audio }) => ({
            record: { ...record, id: newId(), examination },
            analyses,
            audio: new Blob([audio]),
        }));
        await store.keepExaminations([{ header: { ...header, id: examination, name }, recordings: copied }]);
    }
}"""


def main(arguments: list[str]) -> int:
    """Print the table. The exit status is 1 if the start is more than a fifth slower."""
    parser = Parser("examinations", __doc__, writes=PAGE)
    parser.add_argument("--kept", type=int, default=100, help="patients to keep (default: %(default)s)")
    parser.add_argument("--visits", type=int, default=9, help="visits to take the median of (default: %(default)s)")
    options = parser.parse_args(arguments)
    if find_chromium() is None or options.visits < 1 or options.kept < 2:
        parser.error("this needs Chromium and Node.js, at least one visit, and at least two examinations")

    with tempfile.TemporaryDirectory() as scratch, new_tabs(built_site(Path(scratch)), 2) as (empty, full):
        recording = write_recording(Path(scratch, "synthetic.wav"), SECONDS)
        _fill(full, Path(scratch), options.kept)
        full.page.add_init_script(_REOPENED)
        runs = []
        reopened = []
        for visit in range(1, WARM_UP_VISITS + options.visits + 1):
            print(f"Visit {visit} of {WARM_UP_VISITS + options.visits}...", file=sys.stderr)
            *none_kept, _ = _visit(empty, recording)
            *many_kept, reopened_ms = _visit(full, recording)
            runs.append([*none_kept, *many_kept])
            reopened.append(reopened_ms)
        version = full.browser.version

    medians = [statistics.median(column) for column in zip(*runs[WARM_UP_VISITS:], strict=True)]
    pairs = list(zip(medians[: len(_ROWS)], medians[len(_ROWS) :], strict=True))
    report = table(
        (f"Median of {options.visits} visits", "None kept", f"{options.kept} kept", "Ratio"),
        [
            (name, f"{none:,.0f} ms", f"{many:,.0f} ms", f"{many / none:.2f}")
            for name, (none, many) in zip(_ROWS, pairs, strict=True)
        ],
    )
    reopened_ms = statistics.median(reopened[WARM_UP_VISITS:])
    report += f"\nThe last examination is on screen, with its map and a result, after {reopened_ms:,.0f} ms.\n"
    report += f"In Chromium {version}, on {describe_hardware()}.\n"
    print(report)
    if options.write:
        write_section(PAGE, "examinations", report)
    none, many = pairs[0]
    return int(many > _MOST_SLOWDOWN * none)


def _fill(tab: Tab, scratch: Path, count: int) -> None:
    """Makes one examination on the page, and copies it in the database."""
    print(f"Keeping {count} examinations...", file=sys.stderr)
    tab.visit()
    tab.page.get_by_label("Name or code").fill("Synthetic example")
    tab.examine(write_examination(scratch))
    tab.page.evaluate(_COPY, count - 1)
    tab.page.reload()
    tab.page.get_by_text(f"Show all ({count})").wait_for()
    tab.page.goto("about:blank")


def _visit(tab: Tab, recording: Path) -> tuple[float, float, float]:
    """Takes the new file out again, and leaves the page, so that the other profile has the machine to itself."""
    page = tab.page
    ready_ms = tab.visit()
    reopened_ms = page.evaluate("window.reopened ?? 0")
    shown_ms, _ = time_to_show(page, recording, FIRST_PAUSE_MS)
    page.get_by_role("button", name="Remove", exact=True).click()
    page.get_by_role("button", name="Undo").wait_for()
    # The layout of what is left is kept a moment later.
    page.wait_for_timeout(FIRST_PAUSE_MS)
    page.goto("about:blank")
    return ready_ms, shown_ms, reopened_ms
