"""Integers against floats, for each kind of layer, natively and in Chromium. The compiler's `auto` rests on this."""

import shutil
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from statistics import median

from benchmarks._markdown import table
from benchmarks.speed.bench import NOT_RUN, Bench, Section
from benchmarks.speed.chromium import Site, find_chromium, new_tab
from benchmarks.speed.layer_stacks import STACKS, in_both_precisions
from export.engine import Engine
from export.graph import serialize
from web import node

_ROUNDS = 7
_RUNS = 3
# The browser optimises the code that it has seen run.
_SETTLING_RUNS = 10
_ENGINE = {"ort.js": "ort.wasm.bundle.min.mjs", "ort.wasm": "ort-wasm-simd-threaded.wasm"}
_OPEN = """async ([name, shape]) => {
    const ort = await import("./ort.js");
    Object.assign(ort.env.wasm, { numThreads: 1, wasmPaths: { wasm: new URL("ort.wasm", location).href } });
    const session = await ort.InferenceSession.create(name);
    const values = Float32Array.from({ length: shape.reduce((a, b) => a * b) }, (_, index) => Math.sin(index));
    globalThis[name] = async (runs) => {
        for (let run = 0; run < runs; run++) await session.run({ features: new ort.Tensor(values, shape) });
    };
}"""

# Runs a network so many times, and gives the seconds of processor time.
_Timer = Callable[[int], float]


def measure(bench: Bench) -> Section:
    """How many times as fast integers are, for each kind of layer."""
    rows = []
    with _browser(bench) as (open_in_browser, about):
        for stack in STACKS:
            *networks, given = in_both_precisions(stack)
            natively = _ratio([partial(_natively, partial(Engine(one).run, given)) for one in networks])
            in_browser = NOT_RUN
            if open_in_browser:
                in_browser = _ratio([open_in_browser(serialize(one), stack.shape) for one in networks])
            rows.append([stack.title, natively, in_browser])
    return Section(f"{table(['Times as fast in int8', 'Natively', 'In Chromium'], rows)}\n{about}\n")


def _ratio(timers: list[_Timer]) -> str:
    in_floats, in_integers = timers
    for timer in timers:
        timer(_SETTLING_RUNS)
    return f"{median(in_floats(_RUNS) / in_integers(_RUNS) for _ in range(_ROUNDS)):.2f}"


def _natively(run: Callable[[], object], runs: int) -> float:
    start = time.process_time()
    for _ in range(runs):
        run()
    return time.process_time() - start


@contextmanager
def _browser(bench: Bench) -> Iterator[tuple[Callable[[bytes, tuple[int, ...]], _Timer] | None, str]]:
    """The page's engine alone, on the tab's own thread, whose processor time Chromium tells."""
    if not find_chromium():
        yield None, "The browser needs Chromium and Node.js."
        return
    folder = bench.scratch / "layers"
    folder.mkdir()
    (folder / "index.html").write_text("<!doctype html>")
    for name, source in _ENGINE.items():
        shutil.copyfile(node.packages() / "onnxruntime-web" / "dist" / source, folder / name)
    with new_tab(Site(folder, 0)) as tab:
        tab.page.goto(tab.url)
        tools = tab.page.context.new_cdp_session(tab.page)
        tools.send("Performance.enable")

        def thread_s() -> float:
            metrics = tools.send("Performance.getMetrics")["metrics"]
            return next(metric["value"] for metric in metrics if metric["name"] == "ThreadTime")

        def timed(name: str, runs: int) -> float:
            start = thread_s()
            tab.page.evaluate("([name, runs]) => globalThis[name](runs)", [name, runs])
            return thread_s() - start

        def open_in_browser(model: bytes, shape: tuple[int, ...]) -> _Timer:
            name = f"{len([*folder.iterdir()])}.onnx"
            (folder / name).write_bytes(model)
            tab.page.evaluate(_OPEN, [name, [*shape]])
            return partial(timed, name)

        yield open_in_browser, f"Chromium {tab.browser.version}."
