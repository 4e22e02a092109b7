"""What the worker calls. Generators are run by page/app/worker/host.js, and texts are JSON."""

import gc
import io
import json
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any, BinaryIO, cast

from runtime_py.analysis import classify
from runtime_py.audio.opening import Progress, open_recording
from runtime_py.audio.recording import Recording
from runtime_py.demo import demo_wav
from runtime_py.errors import LaennecError
from runtime_py.examination.sites import suggest_site
from runtime_py.graphs.host import Job
from runtime_py.model.model_file import ModelFile
from runtime_py.report import wording
from runtime_py.report.picture import Picture, Saliency, make_picture
from runtime_py.report.result import Result
from web.driver import playback
from web.driver.blob_file import BlobFile
from web.driver.bridge import Exchange, drive, open_session, plain
from web.driver.examination.document import analysis_of
from web.driver.live import LiveView
from web.driver.questions import answer
from web.driver.view import describe_model

__all__ = ["answer"]

# The lowest rate that every browser plays.
PLAYBACK_RATE = 8000
_INTERRUPTIONS = {
    "muted": "the microphone was muted or taken by another app",
    "ended": "the microphone was unplugged or turned off",
    "suspended": "the browser paused the sound",
    "closed": "the page was closed",
}

_models: dict[str, ModelFile] = {}
_followed: dict[int, LiveView] = {}


def open_model(model_id: str, data: Any) -> Exchange[str]:
    """Check a model file's known answer on this device, and keep it under `model_id`. Gives its `card` or `error`."""
    try:
        model = ModelFile(data.to_bytes())
        yield from open_session(model.graph)
        yield from drive(model.check_known_answer())
    except LaennecError as error:
        return json.dumps({"error": str(error)})
    _models[model_id] = model
    return json.dumps({"card": describe_model(model.card, model.sha256)})


def analyse(model_id: str, file: Any, interruption: str, page: Any) -> Exchange[None]:
    """`file` has `name`, `size` and `readRange`. `interruption` is why a take ended early, or empty.

    `page` hears of `progress(share)`, then of `show(outcome)`, and only then of `sound(block)`, which can wait.
    """
    model = _models[model_id]
    recording = None
    picture = None
    extras: dict[str, Any] = {}
    try:
        recording, result, picture, timings = yield from drive(
            _analysis(model, _opened(file), file.name, page.progress)
        )
        extras = {"picture": picture._asdict(), "timings": timings}
    except LaennecError as error:
        result = Result.failed(file.name, model.card, str(error), model.sha256)
    except OSError as error:
        result = Result.failed(file.name, model.card, f"The file could not be read: {error}.", model.sha256)
    if interruption:
        result = replace(result, warnings=(_interruption_warning(interruption), *result.warnings))
    analysis = analysis_of(result, bool(recording and recording.is_silent), picture)
    page.show(plain(extras | {"analysis": json.dumps(analysis), "site": suggest_site(file.name)}))
    if recording:
        yield from _play(recording, page)


def draw(file: Any, page: Any) -> Exchange[str | None]:
    """Like `analyse`, with no model: `page.show` gets only the picture. Gives the reason if the file can't be read."""
    try:
        recording = yield from drive(open_recording(_opened(file), file.name))
        picture = yield from drive(make_picture(recording))
        page.show(plain(picture._asdict()))
        yield from _play(recording, page)
    except (LaennecError, OSError) as error:
        return str(error)
    return None


def follow(take: int, model_id: str, sample_rate: int, channels: int, samples: Any) -> Exchange[Any]:
    """Add the next 32-bit floats to a take that is being recorded. Gives its live `view`, or why it has none."""
    try:
        if take not in _followed:
            _followed[take] = LiveView(_models[model_id], sample_rate, channels)
        view = yield from drive(_followed[take].feed(samples.to_bytes()))
    except LaennecError as error:
        return plain({"error": str(error)})
    return plain({"view": view})


def unfollow(take: int) -> None:
    """Let go of a take's samples."""
    _followed.pop(take, None)


def _opened(file: Any) -> BinaryIO:
    return cast(BinaryIO, BlobFile(file.size, file.readRange))


def _play(recording: Recording, page: Any) -> Exchange[None]:
    yield from drive(playback.render(recording, PLAYBACK_RATE, lambda block: page.sound(plain(block))))


def _interruption_warning(interruption: str) -> str:
    if interruption == "limit":
        return "The take was stopped at 5 minutes, which is the most that it can last."
    cause = _INTERRUPTIONS.get(interruption, "the sound stopped")
    return f"The recording was interrupted, because {cause}. It ends there, and nothing is joined to it."


def _analysis(
    model: ModelFile, source: BinaryIO, name: str, progress: Progress
) -> Job[tuple[Recording, Result, Picture, dict[str, float]]]:
    times = [time.perf_counter()]
    recording = yield from open_recording(source, name, progress=lambda share: progress(0.15 * share))
    times.append(time.perf_counter())

    saliency = Saliency.of(model.card, recording)
    result = yield from classify(
        model, recording, name, saliency=saliency, progress=lambda share: progress(0.15 + 0.65 * share)
    )
    times.append(time.perf_counter())

    picture = yield from make_picture(recording, saliency if result.label is not None else None)
    times.append(time.perf_counter())

    stages = zip(("read", "classify", "draw"), times, times[1:], strict=False)
    timings = {stage: 1000 * (end - start) for stage, start, end in stages}
    return recording, result, picture, timings


def forget() -> None:
    """Free what is left of the recordings that were read, so that the browser can erase their files."""
    gc.collect()


def example() -> Any:
    """The synthetic example's `name` and `bytes`."""
    return plain({"name": wording.DEMO_NAME, "bytes": demo_wav()})


def example_sound(sample_rate: int, write_sound: Callable[[Any], None]) -> Exchange[None]:
    """Pass the example to `write_sound` in blocks of 16-bit samples at this rate."""
    recording = yield from drive(open_recording(io.BytesIO(demo_wav())))
    yield from drive(playback.render(recording, sample_rate, lambda block: write_sound(plain(block))))
