"""What the JavaScript library's worker calls: web/library/worker/commands.js.

Generators are run by host.js there. Texts are JSON, and an answer has a `value`, or an `error` for the user.
"""

import json
from typing import Any, BinaryIO, cast

from runtime_py import analysis
from runtime_py.audio.opening import Progress, check_numbers, open_recording
from runtime_py.audio.recording import Recording
from runtime_py.audio.stored import Coding, Layout
from runtime_py.errors import AudioError, IntervalsError, LaennecError, ModelError, explain
from runtime_py.examination import examination, given
from runtime_py.examination.sites import site_of_path
from runtime_py.graphs.host import Job
from runtime_py.labels.intervals import Interval, as_intervals
from runtime_py.live import LiveRecording, check_can_stream
from runtime_py.model.bundled import DEFAULT_MODEL
from runtime_py.model.model_file import ModelFile
from runtime_py.report.picture import Saliency
from runtime_py.report.result import Result
from web.driver.blob_file import BlobFile
from web.driver.bridge import Exchange, drive, open_session
from web.driver.examination.document import restore_result
from web.driver.tail_file import follow_tail
from web.driver.view import describe_model

# The share of a long recording's time that the first pass over it takes, roughly.
_SURVEY_SHARE = 0.2
_CODINGS = {32: Coding.packed("float", 4), 16: Coding.packed("signed", 2)}
# A model that screens for others is kept under its name, after this.
_SCREEN = "screen: "
# A larger model is a user's own, whatever its name.
_DEFAULT_MODEL_BYTES = 1_000_000

models: dict[str, ModelFile] = {}
# Each with its model's id.
_streams: dict[int, tuple[str, LiveRecording]] = {}


def _failure(error: LaennecError) -> str:
    kinds = (AudioError, IntervalsError, ModelError, LaennecError)
    return json.dumps({"error": str(error), "name": next(kind.__name__ for kind in kinds if isinstance(error, kind))})


def _answer(work: Exchange[Any]) -> Exchange[str]:
    try:
        return json.dumps({"value": (yield from work)})
    except LaennecError as error:
        return _failure(error)


def open_model(model_id: str, data: Any) -> Exchange[str]:
    """Check a model file's known answer on this device, and keep it under `model_id`. Gives its `card`.

    If it also gives a `screen`, the model of that `name` must be opened under that `id` before this one is used.
    """
    return _answer(_open_model(model_id, data))


def _open_model(model_id: str, data: Any) -> Exchange[dict[str, Any]]:
    model = ModelFile(data.to_bytes())
    # Optimising the default model would take an eighth of every start, and gain under a millisecond on a recording.
    is_default = model.card.name == DEFAULT_MODEL and len(model.graph.data) <= _DEFAULT_MODEL_BYTES
    yield from open_session(model.graph, is_optimised=not is_default)
    yield from drive(model.check_known_answer())
    models[model_id] = model
    card = model.card
    described = describe_model(card, model.sha256) | {"labels": card.labels, "sample_rate": card.sample_rate}
    # A screen has none of its own, so that no two models can wait for each other.
    has_screen = card.screen and not model_id.startswith(_SCREEN)
    opened = {"card": described, "screen": {"id": _SCREEN + card.screen, "name": card.screen} if has_screen else None}
    try:
        check_can_stream(card)
    except ModelError as error:
        return opened | {"whyNoStream": str(error)}
    return opened | {"whyNoStream": None}


def close_model(model_id: str) -> None:
    """Let go of a model and its streams."""
    del models[model_id]
    for stream in [stream for stream, (its_model, _) in _streams.items() if its_model == model_id]:
        end_stream(stream)


def read(
    file: Any, name: str | None, progress: Progress, channel: int | None = None, track: int | None = None
) -> Job[Recording]:
    """The first pass over a `file`, which has `size` and `readRange`. Raises AudioError or OSError."""
    source = cast(BinaryIO, BlobFile(file.size, file.readRange))
    return open_recording(source, name, channel, lambda share: progress(_SURVEY_SHARE * share), track)


def judge(
    model: ModelFile,
    recording: Recording,
    name: str | None,
    progress: Progress,
    intervals: list[Interval] | None = None,
    saliency: Saliency | None = None,
) -> Job[Result]:
    """The model's result for what `read` gave. Raises a LaennecError or OSError."""
    return analysis.classify(
        model,
        recording,
        name,
        intervals,
        saliency=saliency,
        screen=models[_SCREEN + model.card.screen] if model.card.screen else None,
        progress=lambda share: progress(_SURVEY_SHARE + (1 - _SURVEY_SHARE) * share),
    )


def classify(model_id: str, file: Any, choices: str, progress: Progress) -> Exchange[str]:
    """A file's result. `choices` has its `name`, and may have `intervals`, `channel` and `track`."""
    return _answer(drive(_classify(models[model_id], file, json.loads(choices), progress)))


def _classify(model: ModelFile, file: Any, choices: dict[str, Any], progress: Progress) -> Job[dict[str, Any]]:
    check_numbers(channel=choices.get("channel"), track=choices.get("track"))
    name = None if choices["name"] is None else str(choices["name"])
    intervals = None if choices.get("intervals") is None else as_intervals(choices["intervals"])
    try:
        recording = yield from read(file, name, progress, choices.get("channel"), choices.get("track"))
        return (yield from judge(model, recording, name, progress, intervals)).to_dict()
    except OSError as error:
        raise AudioError(explain(error, "file")) from error


def check_sites(sites: str) -> str:
    """The id of each site that a caller named, with null for a recording that was given none."""
    named = json.loads(sites)
    try:
        given.check_any(named)
        return json.dumps({"value": [None if site is None else given.known_site(site) for site in named]})
    except LaennecError as error:
        return _failure(error)


def examine(model_id: str, sites_and_results: str) -> str:
    """The examination of these results, at the sites that `check_sites` gave."""
    sites, results = json.loads(sites_and_results)
    try:
        takes = [_restored(one, models[model_id], number) for number, one in enumerate(results, 1)]
    except LaennecError as error:
        return _failure(error)
    sited = [(site or site_of_path(take.file), take) for site, take in zip(sites, takes, strict=True)]
    return json.dumps({"value": examination.examine(sited).to_dict()})


def _restored(data: dict[str, Any], model: ModelFile, number: int) -> Result:
    name = data.get("file") or f"Recording {number}"
    judged_by = data["model"] if isinstance(data.get("model"), dict) else {}
    if judged_by.get("sha256") != model.sha256:
        raise given.judged_by_another(name, judged_by.get("name", "unknown"))
    try:
        return given.checked_result(restore_result(data, model.card), model, number)
    except ValueError as error:
        raise LaennecError(f"{name} is a damaged result: {error}.") from None


def feed(stream: int, model_id: str, sample_rate: int, channels: int, bits: int, samples: Any) -> Exchange[str]:
    """Add to a stream, which begins with its first samples. Gives `clearBreaths`, and the `result` if that is new."""
    return _answer(drive(_feed(stream, model_id, Layout(sample_rate, channels, _CODINGS[bits]), samples.to_bytes())))


def _feed(stream: int, model_id: str, layout: Layout, data: bytes) -> Job[dict[str, Any]]:
    if stream not in _streams:
        _streams[stream] = model_id, follow_tail(models[model_id], layout)
    recording = _streams[stream][1]
    before = yield from recording.feed(b"")
    result = yield from recording.feed(data)
    renewed = result.to_dict() if result and result is not before else None
    return {"result": renewed, "clearBreaths": recording.clear_breaths}


def end_stream(stream: int) -> None:
    """Let go of a stream's samples."""
    _streams.pop(stream, None)
