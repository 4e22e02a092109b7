"""Noise augmentation: who and what else is heard, and what the device then does to it all."""

import numpy as np
from numpy.random import Generator

from training.tasks.frames.augment import machines
from training.tasks.frames.augment.body_sounds import log_uniform, wander
from training.tasks.frames.augment.clips import Clips
from training.tasks.frames.augment.frequency_domain import HZ, colour_of, gain_of, in_frequency, in_time, normalised
from training.tasks.frames.augment.handling import rubbing
from training.tasks.frames.augment.interference import band_power, laid_over
from training.tasks.frames.augment.processing import coded, denoised, gated, low_pass
from training.tasks.frames.augment.room import through_chest, through_room
from training.tasks.frames.settings import CROP_SAMPLES, Augment
from training.tasks.frames.targets import UNKNOWN, Targets, without_breaths

# Each kind's lowest and highest level against the recording, in dB. A tone or a click is plain long before it is loud.
_LEVELS_DB = {
    "voice": (-18, 12),
    "cough": (-3, 28),
    "tone": (-28, 12),
    "hum": (-22, 16),
    "clicks": (-22, 14),
    "noise": (-22, 10),
}
# The patient's own voice is louder than any other.
_OWN_VOICE_DB = (-4, 22)
_RUBBING_DB = (-6, 24)
# What a room alone may hold; "any" is of no one kind.
_ALONE = ("any", "any", "noise", "noise", "noise", "voice", "cough", "tone", "hiss")
# A filter that takes this much from 400 Hz may hide a lung sound, and one that takes this much surely does.
_DOUBTFUL_DB = -14
_HEART_FILTER_DB = -30


def with_noise(
    random: Generator, sound: np.ndarray, spectrum: np.ndarray, targets: Targets, clips: Clips, augment: Augment
) -> np.ndarray:
    """A crop with whatever `augment`'s chances bring, or `sound` itself if they bring nothing. It updates `targets`."""
    sources = {
        "voice": (augment.talk, clips.talk),
        "cough": (augment.coughs, clips.coughs),
        "tone": (augment.tones, machines.tones),
        "hum": (augment.hum, machines.hum),
        "clicks": (augment.clicks, machines.clicks),
        "noise": (augment.noise, clips.noise),
    }
    if drawn := {kind: make for kind, (chance, make) in sources.items() if random.random() < chance}:
        under = band_power(sound)
        colour = colour_of(spectrum)
        for kind, make in drawn.items():
            added = make(random).astype(np.float32)
            # Clicks, and most hum, are electrical.
            if kind != "clicks" and (kind != "hum" or random.random() < 0.3):
                added = through_room(random, added, colour)
            sound = sound + laid_over(random, under, added, kind, random.uniform(*_LEVELS_DB[kind]), targets)
    if random.random() < augment.own_voice:
        voice = through_chest(random, clips.utterances(random), colour_of(spectrum))
        sound = sound + laid_over(random, band_power(sound), voice, "voice", random.uniform(*_OWN_VOICE_DB), targets)
    if augment.rubbing and random.random() < augment.rubbing:
        friction = rubbing(random, colour_of(spectrum))
        sound = sound + laid_over(random, band_power(sound), friction, "noise", random.uniform(*_RUBBING_DB), targets)
        targets.disturbed |= targets.track("noise") == 1
    if augment.gate and random.random() < augment.gate:
        sound = gated(random, sound)
        targets.disturbed[:] = True
        targets.track("masked")[targets.track("masked") == 0] = UNKNOWN
    if random.random() < augment.denoiser:
        sound = denoised(random, sound)
        targets.disturbed[:] = True
        targets.track("masked")[targets.track("masked") == 0] = UNKNOWN
    if random.random() < augment.low_pass:
        sound = _filtered(random, sound, targets)
    if random.random() < augment.codec:
        sound = coded(random, sound)
    return sound


def without_lungs(random: Generator, clips: Clips, colour: np.ndarray, heart: bool) -> tuple[np.ndarray, Targets]:
    """The spectrum and targets of a heart alone, or of a room alone. `colour` is a real lung recording's outline.

    Many get that colour and a hiss like it, so that the missing breath gives them away, and not their microphone.
    """
    kind = "heart" if heart else _ALONE[random.integers(len(_ALONE))]
    makers = {"heart": clips.heart, "noise": clips.noise, "voice": clips.talk, "cough": clips.coughs}
    hiss = normalised(in_frequency(random.standard_normal(CROP_SAMPLES, np.float32)) * colour)
    if kind == "hiss":
        return hiss, without_breaths("noise")
    sound = (makers | {"tone": machines.tones}).get(kind, clips.anything)(random).astype(np.float32)
    if not heart and random.random() < 0.4:
        sound = through_room(random, sound, colour)
    spectrum = normalised(in_frequency(sound))
    if heart and random.random() < 0.3:
        # A wider chest piece, or a smaller heart, gives more of the higher notes.
        spectrum = normalised(spectrum * (HZ.clip(100, 800) / 100) ** random.uniform(0, 1.5))
    if random.random() < 0.6:
        swell = np.exp(random.uniform(0, 0.15) * wander(random, CROP_SAMPLES, 30))
        spectrum = spectrum + normalised(in_frequency(in_time(hiss) * swell)) * gain_of(random.uniform(-30, -4))
    return spectrum, without_breaths(None if kind == "any" else kind)


def _filtered(random: Generator, sound: np.ndarray, targets: Targets) -> np.ndarray:
    """Through a stethoscope's heart mode, or the filter of a low sample rate."""
    cutoff_hz = log_uniform(random, 110, 500) if random.random() < 0.55 else random.uniform(700, 1100)
    gain = low_pass(cutoff_hz, random.uniform(2, 10) if cutoff_hz < 700 else random.uniform(6, 40))
    at_400_hz = np.interp(400, HZ, gain)
    if cutoff_hz < 700:
        targets.drowned[:] = 1
        for span in targets.spans:
            span.hide()
    if at_400_hz < gain_of(_DOUBTFUL_DB):
        targets.interference[:] = UNKNOWN
        targets.unusable[targets.unusable == 0] = UNKNOWN
    if at_400_hz < gain_of(_HEART_FILTER_DB):
        targets.track("masked")[:] = 1
        targets.track("filter")[:] = UNKNOWN if targets.unusable.all() and targets.unusable.max() == 1 else 1
    return in_time(normalised(in_frequency(sound) * gain))
