"""Training examples: a crop of a real recording, as another stethoscope in another room might have heard it."""

import copy
from collections import Counter
from collections.abc import Callable, Sequence

import numpy as np
import scipy.fft
import scipy.ndimage
import scipy.signal
from numpy.random import Generator

from training.data.record import Record
from training.frontends.sounds import HOP_SAMPLES
from training.tasks.frames.body_sounds import crackles, heartbeat, log_uniform, wheeze
from training.tasks.frames.other_sounds import other_sound
from training.tasks.frames.settings import CROP_SAMPLES, LABELS, SAMPLE_RATE, Augment
from training.tasks.frames.targets import FRAMES, UNKNOWN, Span, Targets, targets_for

# Lengths with quick transforms. Reading one as if it had CROP_SAMPLES changes speed and pitch together.
_SOURCE_SAMPLES = [1024 * blocks for blocks in (20, 21, 22, 25, 27, 28, 30)]
_HZ = scipy.fft.rfftfreq(CROP_SAMPLES, 1 / SAMPLE_RATE).astype(np.float32)
_OCTAVES = np.log2(_HZ.clip(100) / 100)
_HEARD = slice(*np.searchsorted(_HZ, [140, 1750]))
_BANDS = 32


class Examples:
    """Makes examples in the frequency domain, where filtering is a product and mixing a sum."""

    def __init__(
        self,
        records: Sequence[Record],
        shares: dict[str, float],
        not_lung: Sequence[np.ndarray],
        samples_of: Callable[[Record], np.ndarray],
        augment: Augment,
        seed: int,
        synthetic_clips: int,
    ) -> None:
        self._shares, self._samples_of, self._augment, self._not_lung = shares, samples_of, augment, not_lung
        self._draw_from(records)
        self.devices = sorted({(record.dataset, record.device) for record in records})
        self._seed, self._clip_count = seed, synthetic_clips
        self._clips: dict[int, np.ndarray] = {}
        self._hiss = np.random.default_rng(seed).normal(size=4 * len(_HZ)).astype(np.float32).view(np.complex64)

    def only(self, records: Sequence[Record]) -> "Examples":
        """Examples of these recordings alone. The synthetic clips, which are slow to make, are shared."""
        other = copy.copy(self)
        other._draw_from(records)
        return other

    def _draw_from(self, records: Sequence[Record]) -> None:
        self._records, self._cumulative = records, np.cumsum(_chances(records, self._shares))
        self._normal = [record for record in records if record.label == "normal"]

    def make(self, random: Generator) -> dict[str, np.ndarray]:
        augment, device = self._augment, 0
        if random.random() < augment.not_lung:
            spectrum, targets = self._other(random), Targets()
            targets.unusable[:] = 1
        else:
            record = self._records[np.searchsorted(self._cumulative, random.random() * self._cumulative[-1])]
            spectrum, start_s, length_s = self._crop(random, self._samples_of(record))
            targets, device = (
                targets_for(record, start_s, length_s),
                self.devices.index((record.dataset, record.device)),
            )
            if random.random() < augment.added_sounds:
                spectrum = spectrum + _added_sounds(random, spectrum, targets)
            if random.random() < augment.background:
                spectrum = spectrum + self._background(random)
        if random.random() < augment.device:
            spectrum = _normalised(spectrum * _device_response(random))
            spectrum = spectrum + self._hiss_at(random, random.uniform(-70, -25))
        sound = _in_time(spectrum)
        if random.random() < augment.device * 0.1:
            limit = np.abs(sound).max() * random.uniform(0.4, 1)
            sound = sound.clip(-limit, limit)
        if random.random() < augment.interruption:
            self._interrupt(random, sound, targets)
        return {"waveform": sound, "device": np.array(device), **targets.arrays()}

    def rounded_copy(self, random: Generator, example: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
        """The same example with the faint hiss that saving a quiet recording again adds."""
        spectrum = _normalised(_in_frequency(example["waveform"]))
        return example | {"waveform": _in_time(spectrum + self._hiss_at(random, random.uniform(-52, -36)))}

    def _hiss_at(self, random: Generator, decibels: float) -> np.ndarray:
        start = random.integers(len(_HZ))
        return self._hiss[start : start + len(_HZ)] * _decibels(decibels)

    def _crop(self, random: Generator, samples: np.ndarray) -> tuple[np.ndarray, float, float]:
        length = random.choice(_SOURCE_SAMPLES) if random.random() < self._augment.speed else CROP_SAMPLES
        # Starts past either end are pulled back, or the ends of a recording would hardly ever be seen.
        spare = max(0, len(samples) - length)
        start = int(np.clip(random.integers(-SAMPLE_RATE, spare + SAMPLE_RATE), 0, spare))
        crop = np.array(samples[start : start + length])
        if len(crop) < length:
            crop = np.pad(crop, (0, length - len(crop)), "reflect")
        # The transform joins the two ends, and a step between them would sound like a crackle.
        crop -= np.linspace(crop[0], crop[-1], length, dtype=np.float32)
        spectrum = scipy.fft.rfft(crop)[: len(_HZ)]
        return _normalised(np.pad(spectrum, (0, len(_HZ) - len(spectrum)))), start / SAMPLE_RATE, length / SAMPLE_RATE

    def _other(self, random: Generator) -> np.ndarray:
        if self._not_lung and random.random() < 0.25:
            clip = self._not_lung[int(random.integers(len(self._not_lung)))]
        else:
            index = int(random.integers(self._clip_count))
            if index not in self._clips:
                self._clips[index] = other_sound(np.random.default_rng([self._seed, index]), _SOURCE_SAMPLES[-1])
            clip = self._clips[index]
        return self._crop(random, clip)[0]

    def _background(self, random: Generator) -> np.ndarray:
        kind = random.random()
        if kind < 0.35:
            return _normalised(_in_frequency(heartbeat(random, CROP_SAMPLES))) * _decibels(random.uniform(-15, 3))
        if kind < 0.6 or not self._normal:
            return self._other(random) * _decibels(random.uniform(-35, -15))
        breathing = self._samples_of(self._normal[random.integers(len(self._normal))])
        return self._crop(random, breathing)[0] * _decibels(random.uniform(-20, -6))

    def _interrupt(self, random: Generator, sound: np.ndarray, targets: Targets) -> None:
        """Drown out a stretch, or let it go dead, so that the model learns where audio is unusable."""
        frames = random.integers(FRAMES // 4, FRAMES // 2)
        first = random.integers(FRAMES - frames + 1)
        stretch = slice(first * HOP_SAMPLES, (first + frames) * HOP_SAMPLES)
        fade = scipy.signal.windows.tukey(frames * HOP_SAMPLES, 0.05)
        if random.random() < 0.2:
            sound[stretch] *= 1 - fade
        else:
            noise = _in_time(self._other(random))[stretch]
            level = _in_time(_normalised(_in_frequency(sound))).std()
            sound[stretch] += fade * noise / (noise.std() + 1e-9) * level * _decibels(random.uniform(10, 30))
        targets.unusable[first : first + frames], targets.breath[:] = 1, UNKNOWN
        targets.spans = [span for span in targets.spans if span.end <= first or span.start >= first + frames]


def _chances(records: Sequence[Record], shares: dict[str, float]) -> np.ndarray:
    """Each set gets its share. Within it, rare labels count for more and much-recorded patients for less."""
    of_patient = Counter(record.patient for record in records)
    of_label = Counter((record.dataset, record.label) for record in records)
    chances = np.array([(of_patient[r.patient] * of_label[r.dataset, r.label]) ** -0.5 for r in records])
    chances[[record.label == "poor quality" for record in records]] *= 0.7
    sets = np.array([record.dataset for record in records])
    for name in set(sets):
        chances[sets == name] *= shares.get(name, 1) / chances[sets == name].sum()
    return chances


def _added_sounds(random: Generator, spectrum: np.ndarray, targets: Targets) -> np.ndarray | float:
    """Crackles or wheezes in some of the spans that had none, coloured like the recording they are laid over."""
    track = int(random.integers(len(LABELS)))
    clear = [span for span in targets.spans if span.heard[track] == 0 and span.end - span.start >= 8]
    breaths = [span for span in clear if span.end - span.start < FRAMES]
    if clear and not breaths:
        period = int(random.integers(25, 60))
        starts = range(random.integers(period // 2), FRAMES - 12, period)
        breaths = [Span(start, min(FRAMES, start + period), [UNKNOWN] * len(LABELS)) for start in starts]
        targets.spans += breaths
    chosen = [span for span in breaths if random.random() < 0.7]
    if not chosen:
        return 0.0
    make, hz = (
        (wheeze, log_uniform(random, 150, 900))
        if LABELS[track] == "wheeze"
        else (crackles, log_uniform(random, 180, 800))
    )
    sound, sounding = np.zeros(CROP_SAMPLES), 0
    breath = _in_time(spectrum * (_HZ > 250)).reshape(FRAMES, -1)
    loudness = scipy.ndimage.uniform_filter1d(np.log(breath.var(1) + 1e-12), 7)
    for span in chosen:
        room = (span.end - span.start) * HOP_SAMPLES
        length = min(room, max(1000, int(room * random.uniform(0.2, 0.6))))
        start = span.start * HOP_SAMPLES + int(random.integers(room - length + 1))
        if make is crackles:
            # Crackles come while air is moving.
            loudest = int(loudness[span.start : span.end].argmax()) * HOP_SAMPLES
            offset = loudest - int(length * random.uniform(0.2, 0.6))
            start = span.start * HOP_SAMPLES + min(max(offset, 0), room - length)
        part = make(random, length, hz * random.lognormal(0, 0.06))
        sound[start : start + length] += part / part.std()
        sounding += length
        for other in targets.spans:
            if other.start * HOP_SAMPLES < start + length and start < other.end * HOP_SAMPLES:
                other.heard[track] = UNKNOWN
        span.heard[track] = 1
    colour = _colour(spectrum)
    coloured = _normalised(_in_frequency(sound) * colour**0.7)
    # A tone stands out by its height above the breath at its own pitch, and a crackle by its share of all the sound.
    level = _decibels(random.uniform(-3, 9)) * np.interp(hz, _HZ, colour) ** 0.7
    if make is crackles:
        level = _decibels(random.uniform(-4, 7))
    return coloured * np.float32(level * np.sqrt(sounding / CROP_SAMPLES))


def _colour(spectrum: np.ndarray) -> np.ndarray:
    """The spectrum's outline, from 0 to 1."""
    bands = np.sqrt(np.square(np.abs(spectrum[1:])).reshape(_BANDS, -1).mean(1))
    outline = (bands / (bands[2:].max() + 1e-9)).clip(1e-3, 1)
    return np.interp(_HZ, _HZ[1:].reshape(_BANDS, -1).mean(1), outline).astype(np.float32)


def _device_response(random: Generator) -> np.ndarray:
    """A tilt, resonances, and sometimes the steep edges of a stethoscope's bell or diaphragm mode."""
    knots = np.linspace(0, _OCTAVES[-1], 8)
    decibels = np.interp(_OCTAVES, knots, random.normal(0, 3.5, len(knots)) + random.normal(0, 3.5) * knots)
    if random.random() < 0.3:
        decibels -= random.uniform(6, 24) * (_OCTAVES - random.uniform(1.7, 3.6)).clip(0)
    if random.random() < 0.3:
        decibels -= random.uniform(6, 24) * (random.uniform(0.3, 1.3) - _OCTAVES).clip(0)
    return np.exp(decibels.astype(np.float32) * np.float32(np.log(10) / 20))


def _normalised(spectrum: np.ndarray) -> np.ndarray:
    heard = spectrum[_HEARD]
    return spectrum / np.float32(np.sqrt(np.vdot(heard, heard).real / len(heard)) + 1e-12)


def _in_frequency(sound: np.ndarray) -> np.ndarray:
    return scipy.fft.rfft(sound.astype(np.float32))


def _in_time(spectrum: np.ndarray) -> np.ndarray:
    return scipy.fft.irfft(spectrum.astype(np.complex64), CROP_SAMPLES)


def _decibels(gain: float) -> np.float32:
    return np.float32(10 ** (gain / 20))
