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
from training.tasks.frames.augment.body_sounds import heartbeat
from training.tasks.frames.augment.frequency_domain import (
    HZ,
    device_response,
    gain_of,
    in_frequency,
    in_time,
    normalised,
)
from training.tasks.frames.augment.other_sounds import other_sound
from training.tasks.frames.augment.overlays import added_sounds, added_voices
from training.tasks.frames.settings import CROP_SAMPLES, SAMPLE_RATE, Augment
from training.tasks.frames.targets import FRAMES, UNKNOWN, Targets, targets_for

# Lengths with quick transforms. Reading one as if it had CROP_SAMPLES changes speed and pitch together.
_SOURCE_SAMPLES = [1024 * blocks for blocks in (20, 21, 22, 25, 27, 28, 30)]


class Examples:
    """Works on spectra until the last steps, since that is quicker."""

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
        self._hiss = np.random.default_rng(seed).normal(size=4 * len(HZ)).astype(np.float32).view(np.complex64)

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
                spectrum = spectrum + added_sounds(random, spectrum, targets)
            if augment.voices and random.random() < augment.voices:
                spectrum = normalised(spectrum + added_voices(random, spectrum, targets))
            if random.random() < augment.background:
                spectrum = spectrum + self._background(random)
        if random.random() < augment.device:
            spectrum = normalised(spectrum * device_response(random))
            spectrum = spectrum + self._hiss_at(random, random.uniform(-70, -25))
        sound = in_time(spectrum)
        if random.random() < augment.device * 0.1:
            limit = np.abs(sound).max() * random.uniform(0.4, 1)
            sound = sound.clip(-limit, limit)
        if random.random() < augment.interruption:
            self._interrupt(random, sound, targets)
        return {"waveform": sound, "device": np.array(device), **targets.arrays()}

    def rounded_copy(self, random: Generator, example: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
        """The same example with the faint hiss that saving a quiet recording again adds."""
        spectrum = normalised(in_frequency(example["waveform"]))
        return example | {"waveform": in_time(spectrum + self._hiss_at(random, random.uniform(-52, -36)))}

    def _hiss_at(self, random: Generator, decibels: float) -> np.ndarray:
        start = random.integers(len(HZ))
        return self._hiss[start : start + len(HZ)] * gain_of(decibels)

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
        spectrum = scipy.fft.rfft(crop)[: len(HZ)]
        return normalised(np.pad(spectrum, (0, len(HZ) - len(spectrum)))), start / SAMPLE_RATE, length / SAMPLE_RATE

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
            return normalised(in_frequency(heartbeat(random, CROP_SAMPLES))) * gain_of(random.uniform(-15, 3))
        if kind < 0.6 or not self._normal:
            return self._other(random) * gain_of(random.uniform(-35, -15))
        breathing = self._samples_of(self._normal[random.integers(len(self._normal))])
        return self._crop(random, breathing)[0] * gain_of(random.uniform(-20, -6))

    def _interrupt(self, random: Generator, sound: np.ndarray, targets: Targets) -> None:
        """Drown out a stretch, or let it go dead, so that the model learns where audio is unusable."""
        frames = random.integers(FRAMES // 4, FRAMES // 2)
        first = random.integers(FRAMES - frames + 1)
        stretch = slice(first * HOP_SAMPLES, (first + frames) * HOP_SAMPLES)
        fade = scipy.signal.windows.tukey(frames * HOP_SAMPLES, 0.05)
        if random.random() < 0.2:
            sound[stretch] *= 1 - fade
        else:
            noise = in_time(self._other(random))[stretch]
            level = in_time(normalised(in_frequency(sound))).std()
            sound[stretch] += fade * noise / (noise.std() + 1e-9) * level * gain_of(random.uniform(10, 30))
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
