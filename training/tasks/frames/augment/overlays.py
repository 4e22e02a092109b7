"""Synthetic sounds laid over a real recording, and what they do to its labels."""

import numpy as np
import scipy.fft
import scipy.ndimage
import scipy.signal
from numpy.random import Generator

from training.frontends.sounds import HOP_SAMPLES
from training.tasks.frames.augment.body_sounds import crackles, log_uniform, wheeze
from training.tasks.frames.augment.frequency_domain import HZ, colour_of, gain_of, in_frequency, in_time, normalised
from training.tasks.frames.augment.voices import outbursts
from training.tasks.frames.settings import CROP_SAMPLES, LABELS
from training.tasks.frames.targets import FRAMES, UNKNOWN, Span, Targets


def added_sounds(random: Generator, spectrum: np.ndarray, targets: Targets) -> np.ndarray | float:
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
    sound = np.zeros(CROP_SAMPLES)
    sounding = 0
    breath = in_time(spectrum * (HZ > 250)).reshape(FRAMES, -1)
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
    colour = colour_of(spectrum)
    coloured = normalised(in_frequency(sound) * colour**0.7)
    # A tone stands out by its height above the breath at its own pitch, and a crackle by its share of all the sound.
    level = gain_of(random.uniform(-3, 9)) * np.interp(hz, HZ, colour) ** 0.7
    if make is crackles:
        level = gain_of(random.uniform(-4, 7))
    return coloured * np.float32(level * np.sqrt(sounding / CROP_SAMPLES))


def added_voices(random: Generator, spectrum: np.ndarray, targets: Targets) -> np.ndarray:
    """Coughs or words, far louder than the breath. They add no sound to the labels, but may hide one."""
    sound, inside = outbursts(random, CROP_SAMPLES)
    covered = np.asarray(inside.reshape(FRAMES, -1).any(1))
    targets.unusable[covered] = UNKNOWN
    targets.interference[:, covered] = UNKNOWN
    targets.track("masked")[covered] = 1
    for span in targets.spans:
        if covered[span.start : span.end].any():
            span.hide()
    coloured = normalised(in_frequency(sound) * colour_of(spectrum) ** random.uniform(0.6, 1.3))
    return coloured * np.float32(gain_of(random.uniform(8, 30)) * np.sqrt(inside.mean()))
