"""Large models in Chromium, on one thread and with as many as the page gives them, beside the native runtime."""

import shutil
import statistics
import sys
import tempfile
import time
from pathlib import Path

import runtime_py
from benchmarks._command import Parser
from benchmarks._markdown import table, write_section
from benchmarks.speed.bench import PAGE
from benchmarks.speed.chromium import Tab, built_site, find_chromium, new_tab
from benchmarks.speed.machine import describe_hardware
from benchmarks.speed.recordings import SECONDS, write_recording
from runtime_py.model.bundled import bundled_models

# As in web/library/threads.js.
_LARGE_BYTES = 2**21
_RUNS = 4
_ONE_PROCESSOR = "() => void Object.defineProperty(navigator, 'hardwareConcurrency', { value: 1 })"
# As choosing a large model does, but without opening one at each start.
_WANT_THREADS = """async () => {
    const module = new URL("storage/isolation.js", document.querySelector("script[type=module]").src);
    await (await import(module)).wantThreads(true);
}"""
# The first two runs are dropped, since the browser is still optimising the engine.
_ANALYSE = """async ([name, runs]) => {
    const { ask, settings } = await import(new URL("engine.js", document.querySelector("script[type=module]").src));
    const model = settings.models.find(({ id }) => id === name);
    const file = new File([await (await fetch("timed.wav")).blob()], "timed.wav");
    await ask("openModel", model);
    const times = [];
    const onProgress = ({ outcome }) => outcome && times.push(outcome.timings.read + outcome.timings.classify);
    while (times.length < runs + 2) await ask("analyse", { model, file }, { onProgress });
    return times.slice(2);
}"""


def main(arguments: list[str]) -> int:
    parser = Parser("threads", __doc__, writes=PAGE)
    parser.add_argument("--visits", type=int, default=2, help="visits of each kind, in turn (default: %(default)s)")
    options = parser.parse_args(arguments)
    if find_chromium() is None or options.visits < 1:
        parser.error("this needs Chromium and Node.js, and at least one visit")

    names = [name for name, path in bundled_models().items() if Path(path).stat().st_size > _LARGE_BYTES]
    times: dict[str, tuple[list[float], ...]] = {name: ([], [], []) for name in names}
    with tempfile.TemporaryDirectory() as scratch, new_tab(site := built_site(Path(scratch))) as tab:
        recording = write_recording(Path(scratch, "synthetic.wav"), SECONDS)
        shutil.copyfile(recording, site.folder / "timed.wav")
        # Threads need the service worker, which a first visit installs.
        tab.visit()
        tab.page.evaluate(_WANT_THREADS)
        for visit in range(1, options.visits + 1):
            print(f"Visit {visit} of {options.visits}...", file=sys.stderr)
            for column, has_threads in enumerate((False, True)):
                _begin(tab, has_threads)
                for name in names:
                    times[name][column].extend(tab.page.evaluate(_ANALYSE, [name, _RUNS]))
            for name in names:
                times[name][2].extend(_natively(name, recording))
        version = tab.browser.version

    medians = {name: [statistics.median(column) for column in columns] for name, columns in times.items()}
    report = table(
        ("Model", "Chromium, one thread", "Chromium, threads", "Native, threads", "Chromium over native"),
        [(f"`{name}`", *(f"{ms:,.0f} ms" for ms in row), f"{row[1] / row[2]:.1f}") for name, row in medians.items()],
    )
    report += f"\nIn Chromium {version}, on {describe_hardware()}.\n"
    print(report)
    if options.write:
        write_section(PAGE, "threads", report)
    return 0


def _begin(tab: Tab, has_threads: bool) -> None:
    tab.visit()
    if not tab.page.evaluate("crossOriginIsolated"):
        raise OSError("this Chromium does not isolate the page, so it allows no threads")
    if not has_threads:
        tab.page.workers[-1].evaluate(_ONE_PROCESSOR)


def _natively(name: str, recording: Path) -> list[float]:
    model = runtime_py.load(name)
    times = []
    for _ in range(_RUNS + 1):
        start = time.perf_counter()
        model.classify(recording)
        times.append(1000 * (time.perf_counter() - start))
    return times[1:]
