"""Training examples: a crop of a real recording, as another stethoscope in another room might have heard it."""

import copy
from collections import Counter
from collections.abc import Callable, Mapping, Sequence

import numpy as np
import scipy.signal
from numpy.random import Generator

from training.data.record import Record
from training.frontends.sounds import HOP_SAMPLES
from training.tasks.frames.augment.body_sounds import heartbeat
from training.tasks.frames.augment.clips import Clips
from training.tasks.frames.augment.frequency_domain import (
    HZ,
    colour_of,
    device_response,
    gain_of,
    in_frequency,
    in_time,
    normalised,
    random_crop,
)
from training.tasks.frames.augment.interference import loud_frames
from training.tasks.frames.augment.noise import with_noise, without_lungs
from training.tasks.frames.augment.overlays import added_sounds, added_voices
from training.tasks.frames.settings import CROP_SAMPLES, SAMPLE_RATE, Augment, Data
from training.tasks.frames.targets import FRAMES, UNKNOWN, Targets, targets_for

Example = dict[str, np.ndarray]

# Lengths with quick transforms. Reading one as if it had CROP_SAMPLES changes speed and pitch together.
_SOURCE_SAMPLES = [1024 * blocks for blocks in (20, 21, 22, 25, 27, 28, 30)]


class Examples:
    """Draws examples from `records`, in which each data set has its share. `samples_of` gives a record's audio.

    `emphasis` says how many times as often to draw a record as the others of its set and label.
    """

    def __init__(
        self,
        records: Sequence[Record],
        data: Data,
        clips: Clips,
        samples_of: Callable[[Record], np.ndarray],
        augment: Augment,
        seed: int,
        emphasis: Mapping[Record, float] | None = None,
    ) -> None:
        self._unlabelled_voices = data.unlabelled_voices
        self._emphasis = emphasis or {}
        self._shares = data.sets
        self._samples_of = samples_of
        self._augment = augment
        self._clips = clips
        self._draw_from(records)
        self.devices = sorted({(record.dataset, record.device) for record in records})
        self._hiss = np.random.default_rng(seed).normal(size=4 * len(HZ)).astype(np.float32).view(np.complex64)

    def only(self, records: Sequence[Record]) -> "Examples":
        """Examples of these recordings alone. The synthetic clips, which are slow to make, are shared."""
        other = copy.copy(self)
        other._draw_from(records)
        return other

    def _draw_from(self, records: Sequence[Record]) -> None:
        self._records = records
        self._cumulative = np.cumsum(_chances(records, self._shares, self._emphasis))
        self._normal = [record for record in records if record.label == "normal"]

    def with_clean_pair(self, random: Generator) -> tuple[Example, Example | None]:
        """One example, and if it is of lungs to which noise was added, the same crop without that noise.

        Each holds its `waveform`, the index of its `device`, and the arrays of its `Targets`.
        """
        augment = self._augment
        record = self._records[np.searchsorted(self._cumulative, random.random() * self._cumulative[-1])]
        spectrum, start_s, length_s = self._crop(random, self._samples_of(record))
        kind = random.random()
        has_lungs = kind >= augment.not_lung + augment.hearts
        if not has_lungs:
            spectrum, targets = without_lungs(random, self._clips, colour_of(spectrum), heart=kind < augment.hearts)
        else:
            targets = targets_for(record, start_s, length_s)
            if self._unlabelled_voices:
                targets.doubt_voices(loud_frames(in_time(spectrum)))
            spectrum = self._on_another_chest(random, spectrum, targets)
        if random.random() < augment.device:
            spectrum = normalised(spectrum * device_response(random))
            spectrum = spectrum + self._hiss_at(random, random.uniform(-70, -25))
        device = np.array(self.devices.index((record.dataset, record.device)))
        quiet = {"waveform": in_time(spectrum), "device": device, **copy.deepcopy(targets.arrays())}
        sound = with_noise(random, quiet["waveform"], spectrum, targets, self._clips, augment)
        clean = quiet if has_lungs and sound is not quiet["waveform"] else None
        if clean:
            clean["waveform"] = self._shifted(random, clean["waveform"])
        if random.random() < augment.device * 0.1:
            limit = np.abs(sound).max() * random.uniform(0.4, 1)
            sound = sound.clip(-limit, limit)
        if random.random() < augment.interruption:
            self._interrupt(random, sound, targets)
        return {"waveform": sound, "device": device, **targets.arrays()}, clean

    def rounded_copy(self, random: Generator, example: Example) -> Example:
        """The same example with the faint hiss that saving a quiet recording again adds."""
        spectrum = normalised(in_frequency(example["waveform"]))
        sound = in_time(spectrum + self._hiss_at(random, random.uniform(-52, -36)))
        return example | {"waveform": self._shifted(random, sound)}

    def _shifted(self, random: Generator, sound: np.ndarray) -> np.ndarray:
        if self._augment.shift and random.random() < self._augment.shift:
            return np.roll(sound, int(random.integers(-HOP_SAMPLES // 2, HOP_SAMPLES // 2)))
        return sound

    def _on_another_chest(self, random: Generator, spectrum: np.ndarray, targets: Targets) -> np.ndarray:
        augment = self._augment
        if random.random() < augment.added_sounds:
            spectrum = spectrum + added_sounds(random, spectrum, targets)
        if random.random() < augment.voices:
            spectrum = normalised(spectrum + added_voices(random, spectrum, targets))
        if random.random() < augment.background:
            spectrum = spectrum + self._background(random, targets)
        return spectrum

    def _hiss_at(self, random: Generator, decibels: float) -> np.ndarray:
        start = random.integers(len(HZ))
        return self._hiss[start : start + len(HZ)] * gain_of(decibels)

    def _crop(self, random: Generator, samples: np.ndarray) -> tuple[np.ndarray, float, float]:
        length = random.choice(_SOURCE_SAMPLES) if random.random() < self._augment.speed else CROP_SAMPLES
        spectrum, start = random_crop(random, samples, length)
        return spectrum, start / SAMPLE_RATE, length / SAMPLE_RATE

    def _background(self, random: Generator, targets: Targets) -> np.ndarray:
        kind = random.random()
        if kind < 0.5 or not self._normal:
            beats = heartbeat(random, CROP_SAMPLES) if kind < 0.2 else self._clips.heart(random)
            targets.track("heart")[:] = UNKNOWN
            return normalised(in_frequency(beats)) * gain_of(random.uniform(-15, 2))
        breathing = self._samples_of(self._normal[random.integers(len(self._normal))])
        return self._crop(random, breathing)[0] * gain_of(random.uniform(-20, -6))

    def _interrupt(self, random: Generator, sound: np.ndarray, targets: Targets) -> None:
        """Drown out a stretch, or let it go dead, so that the model learns where audio is unusable."""
        frames = int(random.integers(FRAMES // 4, FRAMES // 2))
        first = int(random.integers(FRAMES - frames + 1))
        stretch = slice(first * HOP_SAMPLES, (first + frames) * HOP_SAMPLES)
        fade = scipy.signal.windows.tukey(frames * HOP_SAMPLES, 0.05)
        if random.random() < 0.2:
            sound[stretch] *= 1 - fade
        else:
            noise = self._clips.anything(random)[stretch]
            level = in_time(in_frequency(sound) * (HZ > 140)).std()
            sound[stretch] += fade * noise / (noise.std() + 1e-9) * level * gain_of(random.uniform(10, 30))
        targets.spoil(first, first + frames)


def _chances(records: Sequence[Record], shares: dict[str, float], emphasis: Mapping[Record, float]) -> np.ndarray:
    """Each set gets its share. Within it, rare labels count for more and much-recorded patients for less."""
    of_patient = Counter(record.patient for record in records)
    of_label = Counter((record.dataset, record.label) for record in records)
    chances = np.array([(of_patient[r.patient] * of_label[r.dataset, r.label]) ** -0.5 for r in records])
    chances[[record.label == "poor quality" for record in records]] *= 0.7
    emphasised = chances * [emphasis.get(record, 1) for record in records]
    for group in of_label:
        members = np.array([(record.dataset, record.label) == group for record in records])
        chances[members] = emphasised[members] * (chances[members].sum() / emphasised[members].sum())
    sets = np.array([record.dataset for record in records])
    for name in set(sets):
        chances[sets == name] *= shares.get(name, 1) / chances[sets == name].sum()
    return chances
