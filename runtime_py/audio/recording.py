"""An opened recording: its length, what is wrong with it, and its sound at any rate."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from runtime_py.audio.muting import muting_warning
from runtime_py.audio.pcm import FULL_SCALE, Pcm
from runtime_py.audio.resample import resample
from runtime_py.audio.signal import Channel, Scaled, Signal
from runtime_py.audio.survey import Level, Survey, survey
from runtime_py.errors import NoChannelError
from runtime_py.graphs.host import Job

if TYPE_CHECKING:
    from runtime_py.audio.timeline import Gap

_FULL_BAND_RATE = 4000
_HEAVY_CLIPPING = 0.01
# With fewer levels than this from lowest to highest, rounding noise is as loud as a breath.
_FEW_LEVELS = 100
# A signal of up to this many samples is resampled once, however often it is read.
_KEPT_SAMPLES = 2**21
# As a share of the peak.
_SLIGHT_OFFSET = 0.05
_VAST = 1e15
_CHANNELS_DIFFER = "The channels hold different sounds."


class Recording:
    """One channel of a surveyed file. Make one with `Recording.open`."""

    def __init__(self, pcm: Pcm, surveyed: Survey) -> None:
        self.sample_rate = pcm.sample_rate
        self.channels = pcm.channels
        self.duration_s = surveyed.frames / pcm.sample_rate
        self.warnings = list(dict.fromkeys(pcm.warnings))
        # Where the file has no sound, and silence stands in for it.
        self.gaps = pcm.gaps
        self.can_rule_out = pcm.can_rule_out
        self.channel = 0
        self._is_channel_given = False
        self._full_scale = FULL_SCALE[pcm.dtype]
        self._step = pcm.step * self._full_scale
        self._survey = surveyed
        self._kept: dict[tuple[int, bool], Signal] = {}

    @classmethod
    def open(
        cls, pcm: Pcm, channel: int | None = None, progress: Callable[[float], None] = lambda share: None
    ) -> Job["Recording"]:
        """`channel` counts from 1, as users do. Without it, the one that sounds most like a chest is taken."""
        if channel is not None and not 1 <= channel <= pcm.channels:
            raise NoChannelError(f"There is no channel {channel}: the recording has {pcm.channels}.")
        surveyed = yield from survey(pcm, progress)
        if pcm.dtype.startswith("int") and all(level.low >= 0 for level in surveyed.levels):
            from runtime_py.audio.lost_signs import with_signs

            if signed := (yield from with_signs(pcm, surveyed)):
                pcm = signed
                surveyed = yield from survey(pcm, lambda share: None)
        recording = cls(pcm, surveyed)
        recording.channel = (yield from recording._choose_channel()) if channel is None else channel - 1
        recording._is_channel_given = channel is not None
        recording.warnings += recording.quality_warnings
        return recording

    @property
    def is_silent(self) -> bool:
        """Whether the chosen channel holds nothing but dither or a constant."""
        return self._is_silent(self._survey.levels[self.channel])

    @property
    def peak(self) -> float:
        """As a share of full scale."""
        return self._survey.levels[self.channel].peak / self._full_scale

    @property
    def step(self) -> float:
        """The smallest change that the format can hold, as a share of full scale."""
        return self._step / self._full_scale

    def gaps_between(self, start_s: float, end_s: float) -> "list[Gap]":
        """The gaps that lie wholly or partly between these times."""
        if not self.gaps:
            return []
        from bisect import bisect_left, bisect_right

        first = bisect_right(self.gaps, start_s, key=lambda gap: gap.end_s)
        return self.gaps[first : bisect_left(self.gaps, end_s, key=lambda gap: gap.start_s)]

    def signal(self, sample_rate: int, normalised: bool = True) -> Signal:
        """The sound from its start. Normalised, its mean is 0 and its peak, before resampling, is 1."""
        key = (sample_rate, normalised)
        signal = self._kept.get(key) or self._signal(self.channel, sample_rate, normalised)
        if signal.length <= _KEPT_SAMPLES:
            signal.keep = True
            self._kept[key] = signal
        return signal

    def mixed(self, channels: str) -> Signal:
        """The file's own values, of the "chosen" channel, the "first" or their "mean". A user's choice stands."""
        channel: int | None = self.channel
        if channels != "chosen" and not self._is_channel_given:
            channel = None if channels == "mean" else 0
            taken = "Their mean" if channels == "mean" else "Channel 1"
            self.warnings[:] = [
                f"{_CHANNELS_DIFFER} {taken} was analysed, as the model asks." if _CHANNELS_DIFFER in one else one
                for one in self.warnings
            ]
        return Channel(self._survey.blocks(), self._survey.frames, channel, 0.0, 1 / self._full_scale)

    def _signal(self, channel: int, sample_rate: int, normalised: bool) -> Signal:
        level = self._survey.levels[channel]
        offset = level.mean if normalised else 0.0
        peak = level.peak if normalised and not self._is_silent(level) else self._full_scale
        blocks, frames = self._survey.blocks(), self._survey.frames
        # Scaling comes last where fewer samples are then left, and the filters lose no digits by it.
        is_tame = abs(offset) <= _SLIGHT_OFFSET * peak and 1 / _VAST < level.peak < _VAST
        if is_tame and 2 * sample_rate < self.sample_rate < frames:
            return Scaled(resample(Channel(blocks, frames, channel), self.sample_rate, sample_rate), offset, 1 / peak)
        return resample(Channel(blocks, frames, channel, offset, 1 / peak), self.sample_rate, sample_rate)

    def _is_silent(self, level: Level) -> bool:
        """Dither moves silence by a step or two, and float32 rounds a constant."""
        return level.high - level.low <= max(4 * self._step, 1e-6 * abs(level.mean), 1e-30)

    def _choose_channel(self) -> Job[int]:
        levels = self._survey.levels
        # Copies of one channel have the very same figures.
        live = [
            index for index, level in enumerate(levels) if not self._is_silent(level) and level not in levels[:index]
        ]
        if len(live) < 2:
            return live[0] if live else 0
        from runtime_py.audio.band_power import SPECTRA_RATE
        from runtime_py.audio.channels import choose_channel

        signals = {index: self._signal(index, SPECTRA_RATE, normalised=True) for index in live}
        choice = yield from choose_channel(signals, {index: levels[index].peak for index in live})
        if choice.others_differ:
            self.warnings.append(f"{_CHANNELS_DIFFER} Channel {choice.channel + 1} was analysed.")
        return choice.channel

    @property
    def quality_warnings(self) -> list[str]:
        """Those of the `warnings` that are about how the sound was recorded, and not about its file."""
        warnings = []
        if self.sample_rate < _FULL_BAND_RATE:
            warnings.append(
                f"The sample rate is only {self.sample_rate:,} Hz, so sounds above {self.sample_rate // 2:,} Hz are "
                f"missing. Record at {_FULL_BAND_RATE:,} Hz or more."
            )
        if self.is_silent:
            return warnings
        level = self._survey.levels[self.channel]
        if level.high - level.low < _FEW_LEVELS * self._step:
            warnings.append(
                "The recording is so quiet, for its bit depth, that rounding noise may hide the breaths. "
                "Record at a higher volume, with 16 bits or more."
            )
        elif level.clipped_share >= _HEAVY_CLIPPING and self.duration_s >= 0.5:
            warnings.append(
                f"Heavy clipping: {level.clipped_share:.0%} of the samples are at the limit, which can sound like "
                "crackles. Record again at a lower volume."
            )
        swings = self._survey.swings[self.channel]
        # A file's gaps have their own warning.
        if not self.gaps and (muting := muting_warning(swings, self._step, level.clipped_share)):
            warnings.append(muting)
        return warnings
