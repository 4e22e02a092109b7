"""A recording that is still being made: provisional results from its last seconds, and the final one from all of it.

The samples go to a file. Each update reads only the end of that file, so its work does not grow with the recording,
and the final result comes by the same way as any other file's.
"""

import io
from array import array
from dataclasses import replace
from typing import BinaryIO, TypeVar

from runtime_py.analysis import classify, result_of
from runtime_py.audio.pcm import Pcm, check_layout, check_length
from runtime_py.audio.recording import Recording
from runtime_py.audio.signal import zeros
from runtime_py.audio.stored import Layout, stored_pcm
from runtime_py.errors import ModelError
from runtime_py.graphs.host import Job
from runtime_py.model.card import Card
from runtime_py.model.model_file import ModelFile
from runtime_py.report.result import AudioInfo, Result
from runtime_py.scoring.frame_runner import Heard, run_frames
from runtime_py.scoring.judgement import Event, Interference, Segment
from runtime_py.scoring.provisional import ClearBreaths, judge_so_far
from runtime_py.scoring.runs import flags_of, runs
from runtime_py.scoring.self_similarity import BANDS

_Timed = TypeVar("_Timed", Segment, Event, Interference)

# A provisional result is of this many seconds, and is renewed this often.
RECENT_S = 30.0
_UPDATE_S = 0.7
# The newest frames were judged with little after them, so they are judged again. The model also hears a run-up to them.
_REVISED_S = 3.0
_RUN_UP_S = 4.0
# `feed` never reads further back than this.
REACH_S = RECENT_S + _RUN_UP_S + 1


def check_can_stream(card: Card) -> None:
    """Raises ModelError unless the model marks sounds in time."""
    if not card.frames:
        raise ModelError(
            f"The model {card.name} judges whole windows, so it can't follow a recording live. "
            "Use `sounds`, or classify the recording once it is finished."
        )


class LiveRecording:
    """Samples of this `layout` are appended to `store`, a seekable file, from its byte `start` on.

    Raises ModelError for a model that can't stream, and AudioError for a layout outside the limits.
    """

    def __init__(
        self, model: ModelFile, store: BinaryIO, layout: Layout, start: int = 0, channel: int | None = None
    ) -> None:
        check_can_stream(model.card)
        check_layout(layout.sample_rate, layout.channels)
        assert model.card.frames
        self._model = model
        self._store = store
        self._layout = layout
        self._start = start
        self._channel = channel
        self._channel_heard = channel
        self._tracks = len(model.card.frames.tracks)
        self._hop_s = model.card.frames.hop_samples / model.card.sample_rate
        # The frames of the last RECENT_S, of which the first is number `_first` of the recording.
        self._first = 0
        self._probabilities = array("f")
        self._power = array("f")
        self._is_sounding: list[bool] = []
        self._clear = ClearBreaths()
        self._heard_s = 0.0
        self._result: Result | None = None
        # The smallest change that a sample can hold, as a share of full scale.
        self.step = layout.coding.step

    @property
    def clear_breaths(self) -> int:
        """How many whole breaths nothing has masked, from the start. It never falls."""
        return self._clear.count

    @property
    def duration_s(self) -> float:
        """How much sound has been fed."""
        return self._count() / self._layout.sample_rate

    @property
    def is_due(self) -> bool:
        """Whether enough has come for `feed` to renew the provisional result."""
        return self.duration_s >= max(self._heard_s + _UPDATE_S, self._model.card.min_duration_s, 2 * self._hop_s)

    def feed(self, data: bytes) -> Job[Result | None]:
        """Append bytes, which may end amid a sample. Gives the newest provisional result; None until there is one.

        A caller that appends to the store itself gives no bytes.
        """
        layout = self._layout
        if data:
            check_length(self._count() + len(data) // layout.frame_bytes, layout.sample_rate)
            self._store.seek(0, io.SEEK_END)
            self._store.write(data)
        if self.is_due:
            yield from self._update(self.duration_s)
        return self._result

    def finish(self, name: str | None = None, warnings: tuple[str, ...] = ()) -> Job[Result]:
        """The result for all the samples. Raises AudioError if there are none."""
        recording = yield from Recording.open(self._pcm(0), self._channel)
        recording.warnings += warnings
        return (yield from classify(self._model, recording, name))

    def since(self, start_s: float) -> Job[Recording]:
        """The sound from `start_s` on, in the channel that the model heard last. Raises AudioError if there is none."""
        return Recording.open(self._pcm(start_s), self._channel_heard)

    def _count(self) -> int:
        return (self._store.seek(0, io.SEEK_END) - self._start) // self._layout.frame_bytes

    def _pcm(self, start_s: float) -> Pcm:
        layout = self._layout
        first = round(start_s * layout.sample_rate)
        size = (self._count() - first) * layout.frame_bytes
        pcm = stored_pcm(self._store, self._start + first * layout.frame_bytes, size, layout, [], may_be_swapped=False)
        pcm.step = self.step
        return pcm

    def _update(self, duration_s: float) -> Job[None]:
        card = self._model.card
        oldest = self._frame_at(duration_s - RECENT_S)
        revised = max(self._frame_at(self._heard_s - _REVISED_S), oldest)
        revised = min(revised, max(self._first + len(self._is_sounding), oldest))
        run_up = min(self._frame_at(_RUN_UP_S), revised)
        recording = yield from Recording.open(self._pcm((revised - run_up) * self._hop_s), self._channel)
        self._channel_heard = recording.channel + 1
        probabilities, power, sounding = yield from self._frames_of(recording)
        is_sounding = flags_of(sounding, len(probabilities) // self._tracks)

        kept = slice(oldest - self._first, revised - self._first)
        self._is_sounding = self._is_sounding[kept] + is_sounding[run_up:]
        self._probabilities = self._probabilities[kept.start * self._tracks : kept.stop * self._tracks]
        self._probabilities += probabilities[run_up * self._tracks :]
        self._power = self._power[kept.start * BANDS : kept.stop * BANDS] + power[run_up * BANDS :]
        self._first = oldest
        self._heard_s = duration_s

        offset_s = oldest * self._hop_s
        heard = Heard(self._probabilities, self._power, runs(self._is_sounding))
        judgement = yield from judge_so_far(card, heard, offset_s, duration_s - offset_s, self._clear)
        judgement = replace(
            judgement,
            segments=_later(judgement.segments, offset_s),
            events=_later(judgement.events, offset_s),
            interference=_later(judgement.interference, offset_s),
        )
        whole = AudioInfo(duration_s, recording.sample_rate, recording.channels)
        self._result = replace(result_of(judgement, self._model, recording), audio=whole, provisional=True)

    def _frames_of(self, recording: Recording) -> Job[Heard]:
        if recording.is_silent:
            count = self._frame_at(recording.duration_s)
            return Heard(zeros(count * self._tracks), zeros(count * BANDS), [])
        return (yield from run_frames(self._model, recording, lambda share: None))

    def _frame_at(self, seconds: float) -> int:
        return max(int(seconds / self._hop_s), 0)


def _later(stretches: tuple[_Timed, ...], offset_s: float) -> tuple[_Timed, ...]:
    return tuple(replace(one, start_s=one.start_s + offset_s, end_s=one.end_s + offset_s) for one in stretches)
