"""What the worker calls. Generators are run by page/app/worker/host.js; texts are JSON unless they are for saving."""

import io
import json
import time
from collections.abc import Callable, Iterable
from typing import Any, BinaryIO, cast

from runtime_py.analysis import Progress, classify, open_recording
from runtime_py.audio.recording import Recording
from runtime_py.demo import demo_wav
from runtime_py.errors import LaennecError
from runtime_py.graphs.host import Job
from runtime_py.model.model_file import ModelFile
from runtime_py.report import wording
from runtime_py.report.picture import Saliency, make_picture
from runtime_py.report.result import Result
from runtime_py.report.spreadsheet import to_csv
from web.driver import playback
from web.driver.blob_file import BlobFile
from web.driver.bridge import Exchange, drive, open_session, plain
from web.driver.view import describe_examination, describe_model, describe_result

# The lowest rate that every browser plays.
PLAYBACK_RATE = 8000

_models: dict[str, ModelFile] = {}
_results: dict[int, Result] = {}


def open_model(model_id: str, data: Any) -> Exchange[str]:
    """Check a model file's known answer on this device, and keep it under `model_id`. Gives its `card` or `error`."""
    try:
        model = ModelFile(data.to_bytes())
        yield from open_session(model.graph)
        yield from drive(model.check_known_answer())
    except LaennecError as error:
        return json.dumps({"error": str(error)})
    _models[model_id] = model
    return json.dumps({"card": describe_model(model.card)})


def analyse(key: int, model_id: str, file: Any, page: Any) -> Exchange[None]:
    """`file` has `name`, `size` and `readRange`. The result is kept under `key` until that is forgotten.

    `page` hears of `progress(share)`, then of `show(outcome)`, and only then of `sound(block)`, which can wait.
    """
    model = _models[model_id]
    source = cast(BinaryIO, BlobFile(file.size, file.readRange))
    recording = None
    extras: dict[str, Any] = {}
    try:
        recording, result, extras = yield from drive(_analysis(model, source, file.name, page.progress))
    except LaennecError as error:
        result = Result.failed(file.name, model.card, str(error))
    except OSError as error:
        result = Result.failed(file.name, model.card, f"The file could not be read: {error}.")
    _results[key] = result
    page.show(plain(extras | {"view": json.dumps(describe_result(result)), "json": _as_json(result.to_dict())}))
    if recording:
        yield from drive(playback.render(recording, PLAYBACK_RATE, lambda block: page.sound(plain(block))))


def _analysis(
    model: ModelFile, source: BinaryIO, name: str, progress: Progress
) -> Job[tuple[Recording, Result, dict[str, Any]]]:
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
    return recording, result, {"picture": picture._asdict(), "timings": timings}


def _as_json(value: Any) -> str:
    return json.dumps(value, indent=2, ensure_ascii=False) + "\n"


def forget(keys: Iterable[int]) -> None:
    for key in keys:
        _results.pop(key, None)


def summarise(keys: Iterable[int]) -> str:
    return describe_examination([_results[key] for key in keys])


def write(form: str, keys: Iterable[int]) -> str:
    results = [_results[key] for key in keys]
    if form == "csv":
        # Without the mark, Excel misreads names that are not ASCII.
        return "\ufeff" + to_csv(results)
    return _as_json([result.to_dict() for result in results])


def example() -> Any:
    """The synthetic example's `name` and `bytes`."""
    return plain({"name": wording.DEMO_NAME, "bytes": demo_wav()})


def example_sound(sample_rate: int, write_sound: Callable[[Any], None]) -> Exchange[None]:
    """Pass the example to `write_sound` in blocks of 16-bit samples at this rate."""
    recording = yield from drive(open_recording(io.BytesIO(demo_wav())))
    yield from drive(playback.render(recording, sample_rate, lambda block: write_sound(plain(block))))
