"""Each model in each precision, natively and in Chromium."""

import shutil
from collections.abc import Iterator
from contextlib import ExitStack
from functools import partial
from statistics import median
from typing import NamedTuple

from benchmarks._markdown import table
from benchmarks.speed.bench import NOT_RUN, Bench, Goal, Section, milliseconds
from benchmarks.speed.chromium import Site, Tab, built_site, find_chromium, new_tab
from benchmarks.speed.graphs import precisions, without_screen
from benchmarks.speed.ours import Ours, bundled
from benchmarks.speed.stages import Scores, Stopwatch, in_turn, largest_difference
from runtime_py.model.bundled import DEFAULT_MODEL

_TARGET_RATIO = 3
_AGREEMENT = 0.01
_NATIVE_BUDGET_S = 0.5
_BROWSER_BUDGET_S = 0.9
# For this long after a first start, the browser is still optimising the engines' code.
_SETTLING_S = 6.0
# The page's own commands, as its "Benchmark this device" uses them. The earlier half of the runs is dropped.
_ANALYSE = """async ([id, budget]) => {
    const { ask } = await import(new URL("engine.js", document.querySelector("script[type=module]").src));
    const fetched = async (name) => new File([await (await fetch(name, { cache: "no-store" })).blob()], name);
    const model = { id, file: await fetched("timed.onnx") };
    await ask("openModel", model);
    const [file, runs] = [await fetched("timed.wav"), []];
    const onProgress = ({ outcome }) => outcome && runs.push(outcome);
    for (const start = performance.now(); runs.length < 2 || performance.now() - start < budget; ) {
        await ask("analyse", { model, file }, { onProgress });
    }
    const last = runs.at(-1).analysis.result;
    if (last.status === "error") throw new Error(last.message);
    return [runs.slice(runs.length >> 1).map(({ timings }) => timings.read + timings.classify), last.scores];
}"""


class _Variant(NamedTuple):
    precision: str
    model: bytes
    is_bundled: bool
    seconds: dict[str, float]
    scores: Scores


def measure(bench: Bench) -> Section:
    """Each model's size, drift and time in each precision, and the goals for the browser."""
    rows = []
    near_native = {}
    agrees = {}
    with ExitStack() as stack:
        site = built_site(bench.scratch) if find_chromium() else None
        tab = site and stack.enter_context(new_tab(site))
        if site and tab:
            shutil.copyfile(bench.recording, site.folder / "timed.wav")
            tab.visit()
            _in_browser(site, tab, "settling", bundled(DEFAULT_MODEL), _SETTLING_S)
        for name in bench.models:
            variants = list(_natively(bench, name))
            shipped = next(variant for variant in variants if variant.is_bundled)
            for variant in variants:
                in_browser = [NOT_RUN, NOT_RUN]
                if site and tab:
                    seconds, scores = _in_browser(site, tab, f"timed {name} {variant.precision}", variant.model)
                    ratio = seconds / variant.seconds["Total"]
                    in_browser = [milliseconds(seconds), f"{ratio:.1f}"]
                    if variant.is_bundled:
                        near_native[name] = ratio <= _TARGET_RATIO
                        agrees[name] = largest_difference(scores, variant.scores) <= _AGREEMENT
                rows.append(
                    [
                        f"`{name}`" if variant is variants[0] else "",
                        f"**{variant.precision}**" if variant.is_bundled else variant.precision,
                        f"{len(variant.model) / 1000:,.0f}",
                        f"{largest_difference(variant.scores, shipped.scores):.3f}",
                        milliseconds(variant.seconds["Network"]),
                        *in_browser,
                    ]
                )
        browser = f"Chromium {tab.browser.version}." if tab else "The browser needs Chromium and Node.js."
    header = ["Model", "Precision", "File, kB", "Scores move by", "Native graph, ms", "Chromium, ms", "Times native"]
    goals = [
        Goal.for_each("Floor", f"in Chromium, each bundled file gives its native scores within {_AGREEMENT}", agrees),
        Goal.for_each("Target", f"in Chromium, each takes at most {_TARGET_RATIO} times its native time", near_native),
    ]
    return Section(f"{table(header, rows)}\n{browser}\n", goals if agrees else ())


def _natively(bench: Bench, name: str) -> Iterator[_Variant]:
    shipped = bundled(name)
    first = Ours(shipped)
    first.scores(bench.recording, Stopwatch())
    files = precisions(shipped, first.waveforms)
    pipelines = [first if model is shipped else Ours(model) for model in files.values()]
    scores = [pipeline.scores(bench.recording, Stopwatch()) for pipeline in pipelines]
    times = in_turn([partial(pipeline.scores, bench.recording) for pipeline in pipelines], _NATIVE_BUDGET_S)
    for (precision, model), seconds, its_scores in zip(files.items(), times, scores, strict=True):
        yield _Variant(precision, model, model is shipped, seconds, its_scores)


def _in_browser(
    site: Site, tab: Tab, key: str, model: bytes, budget_s: float = _BROWSER_BUDGET_S
) -> tuple[float, Scores]:
    (site.folder / "timed.onnx").write_bytes(without_screen(model))
    times_ms, scores = tab.page.evaluate(_ANALYSE, [key, 1000 * budget_s])
    return median(times_ms) / 1000, scores
