"""Each parser as a function of bytes, which takes them as far as a user's file would go. Any may raise LaennecError."""

import io
import json
from array import array
from contextlib import suppress
from types import SimpleNamespace

from runtime_py import LaennecError
from runtime_py.analysis import classify
from runtime_py.audio.formats import find_parts
from runtime_py.audio.opening import open_recording
from runtime_py.audio.recording import Recording
from runtime_py.audio.wav_stream import WavStream
from runtime_py.examination.examination import examine
from runtime_py.graphs.host import Decode, Run, Tensor
from runtime_py.graphs.protobuf import field
from runtime_py.labels.intervals import check_within
from runtime_py.labels.label import intervals_of
from runtime_py.labels.matching import labels_by_recording
from runtime_py.labels.reading import parse_labels
from runtime_py.labels.writing import SUFFIXES, label_text
from runtime_py.model.model_file import ModelFile
from runtime_py.native.host import drive
from runtime_py.native.samples import samples_pcm
from runtime_py.report.spreadsheet import to_csv
from runtime_py.report.wording import describe
from web.driver.decoding import decode
from web.driver.questions import answer

_MOST_FRAMES_A_SECOND = 4000
_SAMPLES = [0.3 * ((index * index) % 17 - 8) / 8 for index in range(6000)]


def _answered(job, own_answer):
    """The job, less the requests for which `own_answer` has one."""
    reply = None
    while True:
        try:
            request = job.send(reply)
        except StopIteration as done:
            return done.value
        reply = own_answer(request) or (yield request)


def _browser(asking):
    """Gives a moment of silence for any file."""
    rate = asking["sampleRate"] or 48_000
    yield from ()
    return SimpleNamespace(sampleRate=rate, channels=[SimpleNamespace(length=800, to_bytes=lambda: bytes(3200))])


def _decoded_as_on_the_page(request):
    return drive(decode(request, _browser)) if isinstance(request, Decode) else None


def wav(data):
    """WAV and AIFF, as a file and as a live stream."""
    with suppress(LaennecError):
        stream = WavStream()
        samples = stream.feed(data[: len(data) // 2]) + stream.feed(data[len(data) // 2 :], is_last=True)
        if stream.header:
            stream.layout(io.BytesIO(samples))
    recording = drive(_answered(open_recording(io.BytesIO(data), channel=1), _decoded_as_on_the_page))
    assert recording.duration_s > 0


def containers(data):
    """All that is read of a compressed file without decoding it."""
    for file, kind, _ in find_parts(io.BytesIO(data), None):
        with suppress(LaennecError):
            for track in drive(decode(Decode(file, "compressed WAV" if kind == "WAV" else kind), _browser)):
                next(track.samples().blocks())


def labels(data):
    """Tables, TextGrids and SPRSound's JSON, and matching their rows to recordings."""
    file = parse_labels(data, "labels.txt", {"a"})
    assert all(0 <= label.interval.start_s < label.interval.end_s for label in file.labels)
    for own in labels_by_recording(file, ["p1/a.wav", "p2/a.wav", "b.flac", None], "no such folder"):
        check_within(intervals_of(own), 10.0)


def model(data):
    """An ONNX file, or a card alone. A card that is accepted must serve for a recording, with a stand-in graph."""
    if data.startswith(b"{"):
        data = field(14, field(1, "laennec") + field(2, data))
    file = ModelFile(data)
    card = file.card
    # A card may ask for a frame at every sample. Scoring then takes as long as a graph's output of that size warrants.
    if card.frames and card.sample_rate > _MOST_FRAMES_A_SECOND * card.frames.hop_samples:
        return

    def probabilities(request):
        if not (isinstance(request, Run) and request.graph is file.graph):
            return None
        length = request.inputs["waveform"].shape[1]
        count = length // card.frames.hop_samples * len(card.frames.tracks) if card.frames else len(card.labels)
        return [Tensor("float32", (count,), (array("f", [0.9, 0.1, 0.4]) * count)[:count])]

    recording = drive(Recording.open(samples_pcm(_SAMPLES, 2000)))
    result = drive(_answered(classify(file, recording), probabilities))
    json.dumps(result.to_dict(), allow_nan=False).encode()
    describe(result)
    examine([("front-left-upper", result), ("front-right-upper", result), (None, result)]).to_dict()
    to_csv([result]).encode()
    for form in SUFFIXES:
        label_text(result, form).encode()


def examination(data):
    """A zip's index; a library does the unzipping. What is taken in must then be shown and shared."""

    def ask(question, subject):
        return json.loads(answer(question, json.dumps(subject)), parse_constant=_refuse).get("value")

    examinations = ask("unpack", data.decode(errors="replace"))
    if not examinations:
        return
    ask("pack", examinations)
    ask("describe_course", 2 * [one["recordings"] for one in examinations])
    for one in examinations:
        ask("fingerprint", one)
        ask("describe_examination", one["recordings"])
        for recording in one["recordings"]:
            if recording["analyses"]:
                ask("describe_recording", recording)
                ask("results_as_csv", [recording])


def _refuse(constant):
    raise AssertionError(f"JavaScript can't read {constant} in JSON")


TARGETS = {target.__name__: target for target in (wav, containers, labels, model, examination)}
