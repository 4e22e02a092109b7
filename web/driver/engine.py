"""What the page's worker calls beyond `library`: page/app/worker/commands.js. Texts are JSON."""

import gc
import io
import json
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise
from typing import Any

from runtime_py.audio.opening import Progress, no_progress, open_recording
from runtime_py.audio.recording import Recording
from runtime_py.demo import demo_wav
from runtime_py.errors import LaennecError
from runtime_py.examination.sites import suggest_site
from runtime_py.graphs.host import Job
from runtime_py.model.model_file import ModelFile
from runtime_py.report import wording
from runtime_py.report.picture import Saliency, make_picture
from runtime_py.report.result import Result
from web.driver import library, playback
from web.driver.bridge import Exchange, drive, plain
from web.driver.examination.document import analysis_of, read_recording
from web.driver.live import LiveView
from web.driver.questions import answer
from web.driver.view import describe_recording

__all__ = ["answer"]

# The lowest rate that every browser plays.
PLAYBACK_RATE = 8000
_INTERRUPTIONS = {
    "muted": "the microphone was muted or taken by another app",
    "ended": "the microphone was unplugged or turned off",
    "suspended": "the browser paused the sound",
    "closed": "the page was closed",
}

_followed: dict[int, LiveView] = {}


def analyse(model_id: str, file: Any, about: str, page: Any) -> Exchange[str | None]:
    """`file` has `name`, `size` and `readRange`. `about` has the analysis's `provenance`, and any kept `record`.

    `page` hears of `progress(share)` and of the `answer(outcome)`, and only then of what `draw` tells, which can wait.
    """
    model = library.models[model_id]
    recording = saliency = None
    times = [time.perf_counter()]
    try:
        recording = yield from drive(library.read(file, file.name, page.progress))
        times.append(time.perf_counter())
        result, saliency = yield from drive(_judge(model, recording, file.name, page.progress))
    except LaennecError as error:
        result = Result.failed(file.name, model.card, str(error), model.sha256)
    except OSError as error:
        result = Result.failed(file.name, model.card, f"The file could not be read: {error}.", model.sha256)
    times.append(time.perf_counter())
    stages = zip(("read", "classify"), pairwise(times), strict=False)
    timings = {stage: 1000 * (end - start) for stage, (start, end) in stages}
    outcome = _outcome(result, bool(recording and recording.is_silent), saliency, **json.loads(about))
    page.answer(json.dumps(outcome | {"timings": timings}))
    return (yield from _draw_and_play(recording, page)) if recording and result.audio else None


def _judge(model: ModelFile, recording: Recording, name: str, progress: Progress) -> Job[tuple[Result, bytes | None]]:
    saliency = Saliency.of(model.card, recording)
    result = yield from library.judge(model, recording, name, progress, saliency=saliency)
    return result, (yield from saliency.render()) if saliency and result.label is not None else None


def _outcome(
    result: Result,
    is_silent: bool,
    saliency: bytes | None,
    provenance: dict[str, Any],
    record: dict[str, Any] | None = None,
) -> dict[str, Any]:
    if record and record["interruption"]:
        result = replace(result, warnings=(_interruption_warning(record["interruption"]), *result.warnings))
    analysis = provenance | analysis_of(result, is_silent, saliency)
    outcome = {"analysis": analysis, "site": suggest_site(result.file or "")}
    if record:
        # How it is shown when this is its only analysis. If that fails, the page asks again and hears why.
        with suppress(LaennecError):
            outcome["view"] = describe_recording(read_recording(record | {"analyses": [analysis]}))
    return outcome


def draw(file: Any, page: Any) -> Exchange[str | None]:
    """`page` hears of `show(picture)`, and then of each `sound(block)`. Gives the reason if the file can't be read."""
    try:
        recording = yield from drive(library.read(file, file.name, no_progress))
    except (LaennecError, OSError) as error:
        return str(error)
    return (yield from _draw_and_play(recording, page))


def _draw_and_play(recording: Recording, page: Any) -> Exchange[str | None]:
    try:
        picture = yield from drive(make_picture(recording))
        page.show(plain(picture._asdict()))
        yield from drive(playback.render(recording, PLAYBACK_RATE, lambda block: page.sound(plain(block))))
    except (LaennecError, OSError) as error:
        return str(error)
    return None


def follow(take: int, model_id: str, sample_rate: int, channels: int, samples: Any) -> Exchange[Any]:
    """Add the next 32-bit floats to a take that is being recorded. Gives its live `view`, or why it has none."""
    try:
        if take not in _followed:
            _followed[take] = LiveView(library.models[model_id], sample_rate, channels)
        view = yield from drive(_followed[take].feed(samples.to_bytes()))
    except LaennecError as error:
        return plain({"error": str(error)})
    return plain({"view": view})


def unfollow(take: int) -> None:
    """Let go of a take's samples."""
    _followed.pop(take, None)


def _interruption_warning(interruption: str) -> str:
    if interruption == "limit":
        return "The take was stopped at 5 minutes, which is the most that it can last."
    cause = _INTERRUPTIONS.get(interruption, "the sound stopped")
    return f"The recording was interrupted, because {cause}. It ends there, and nothing is joined to it."


def forget() -> None:
    """Free what is left of the recordings that were read, so that the browser can erase their files."""
    gc.collect()


def example() -> Any:
    """The synthetic example's `name` and `bytes`."""
    return plain({"name": wording.DEMO_NAME, "bytes": demo_wav()})


def example_sound(sample_rate: int, is_one_breath: bool, write_sound: Callable[[Any], None]) -> Exchange[None]:
    """Pass the example, or one breath like its own, to `write_sound` in blocks of 16-bit samples at this rate."""
    recording = yield from drive(open_recording(io.BytesIO(demo_wav(["both"]) if is_one_breath else demo_wav())))
    yield from drive(playback.render(recording, sample_rate, lambda block: write_sound(plain(block))))
