"""Crops of the sounds that are not lungs. Where no real ones were given, synthetic ones stand in."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np
import scipy.signal
from numpy.random import Generator

from training.tasks.frames.augment import other_sounds
from training.tasks.frames.augment.body_sounds import add_at, log_uniform
from training.tasks.frames.augment.frequency_domain import in_time, random_crop
from training.tasks.frames.augment.voices import outbursts
from training.tasks.frames.settings import CROP_SAMPLES, SAMPLE_RATE

Synthesis = Callable[[Generator, int], np.ndarray]

# Long enough for a crop at any speed.
_CLIP_SAMPLES = 30 * 1024


class Clips:
    """`real` has the clips of each folder of other sounds, and those of "not-lung". `count` bounds the synthesis."""

    def __init__(self, real: Mapping[str, Sequence[np.ndarray]], seed: int, count: int) -> None:
        self._real = real
        self._seed = seed
        self._count = count
        self._made: dict[tuple[str, int], np.ndarray] = {}

    def talk(self, random: Generator) -> np.ndarray:
        """One or two people talking, or an infant crying."""
        kind = random.random()
        if kind < 0.33:
            sound = self._strung(random, "cries", other_sounds.calls, log_uniform(random, 0.05, 1))
        elif kind < 0.38:
            sound = self._synthetic(random, other_sounds.speech)
        else:
            folder = "sentences" if kind < 0.66 else "words"
            sound = self._strung(random, folder, other_sounds.speech, log_uniform(random, 0.03, 1))
        if random.random() < 0.15:
            sound = sound + self._strung(random, "words", other_sounds.speech, 0.2) * random.uniform(0.2, 1)
        return sound

    def utterances(self, random: Generator) -> np.ndarray:
        """One to four short sounds of one voice, far apart: a word, a grunt or a whimper, at any age."""
        folder = ("words", "words", "sentences", "cries")[random.integers(4)]
        speed = log_uniform(random, 0.6, 1.15) if folder == "cries" else log_uniform(random, 0.9, 2.1)
        clips = self._real.get(folder)
        sound = np.zeros(CROP_SAMPLES, np.float32)
        for _ in range(random.choice([1, 1, 2, 2, 3, 4])):
            clip = clips[int(random.integers(len(clips)))] if clips else self._synthetic(random, other_sounds.speech)
            part = _loud_part(random, clip, int(SAMPLE_RATE * log_uniform(random, 0.15, 0.9) * speed))
            part = scipy.signal.resample(part, max(1, round(len(part) / speed)))
            start = int(random.integers(CROP_SAMPLES - SAMPLE_RATE // 4))
            add_at(sound, start, _unit(part) * np.float32(random.lognormal(0, 0.4)))
        return sound

    def coughs(self, random: Generator) -> np.ndarray:
        """A bout of coughing."""
        return self._strung(random, "coughs", _outbursts, 2.0)

    def heart(self, random: Generator) -> np.ndarray:
        """A heart alone, sometimes as quick as a child's."""
        hearts = self._real.get("heart")
        if not hearts or random.random() < 0.2:
            return self._synthetic(random, other_sounds.heart)
        clip = hearts[int(random.integers(len(hearts)))]
        return in_time(random_crop(random, clip, random.choice([21, 24, 24, 27, 30, 36, 40]) * 1024)[0])

    def noise(self, random: Generator) -> np.ndarray:
        """Anything else: running water, knocks, rubbing, engines."""
        real = [*self._real.get("household", ()), *self._real.get("not-lung", ())]
        if real and random.random() < 0.35:
            # The long household recordings count for more than the short clips.
            weights = np.sqrt([len(clip) for clip in real])
            return self._at_any_speed(random, real[random.choice(len(real), p=weights / weights.sum())])
        return self._synthetic(random, other_sounds.other_noise)

    def anything(self, random: Generator) -> np.ndarray:
        """Any sound that a chest does not make."""
        kind = random.random()
        if kind < 0.2:
            return self._strange(random)
        return self.noise(random) if kind < 0.55 else self._synthetic(random, other_sounds.other_sound)

    def _strange(self, random: Generator) -> np.ndarray:
        """A real sound at a far lower or higher pitch, and perhaps backwards, stands for the kinds that we lack."""
        sound = (self.talk, self.talk, self.coughs, self.noise)[random.integers(4)](random)
        length = random.choice([8, 10, 12, 16, 36, 48]) * CROP_SAMPLES // 24
        return in_time(random_crop(random, sound[:: random.choice([1, -1])], length)[0])

    def _strung(self, random: Generator, folder: str, stand_in: Synthesis, pause_s: float) -> np.ndarray:
        if not (clips := self._real.get(folder)):
            return self._synthetic(random, stand_in)
        sound = np.zeros(_CLIP_SAMPLES, np.float32)
        start = int(random.integers(SAMPLE_RATE * 2)) if random.random() < 0.3 else 0
        while start < _CLIP_SAMPLES:
            clip = clips[int(random.integers(len(clips)))]
            clip = clip if start else clip[random.integers(len(clip) // 2) :]
            add_at(sound, start, _unit(clip) * np.float32(random.lognormal(0, 0.25)))
            start += len(clip) + int(SAMPLE_RATE * random.exponential(pause_s))
        return self._at_any_speed(random, sound)

    def _synthetic(self, random: Generator, make: Synthesis) -> np.ndarray:
        """These are slow to make, so each is kept and used many times."""
        index = int(random.integers(self._count))
        key = (make.__name__, index)
        if key not in self._made:
            self._made[key] = _unit(make(np.random.default_rng([self._seed, index]), _CLIP_SAMPLES)).astype(np.float16)
        return self._at_any_speed(random, self._made[key].astype(np.float32))

    def _at_any_speed(self, random: Generator, clip: np.ndarray) -> np.ndarray:
        length = random.choice([20, 21, 22, 24, 25, 27, 28, 30]) * CROP_SAMPLES // 24
        return in_time(random_crop(random, clip, length)[0])


def _loud_part(random: Generator, clip: np.ndarray, samples: int) -> np.ndarray:
    """Up to `samples` of the clip, faded at both ends, around a moment that is drawn by its power."""
    energy = np.cumsum(np.square(clip))
    middle = int(np.searchsorted(energy, random.random() * energy[-1]))
    part = clip[max(0, middle - samples // 2) :][:samples]
    return part * scipy.signal.windows.tukey(len(part), random.uniform(0.1, 0.5))


def _outbursts(random: Generator, samples: int) -> np.ndarray:
    return outbursts(random, samples)[0]


def _unit(sound: np.ndarray) -> np.ndarray:
    return sound / (np.linalg.norm(sound) / len(sound) ** 0.5 + np.float32(1e-9))
