"""Synthetic sounds that are not lungs: what the model must refuse, and what it must hear breaths through."""

from collections.abc import Callable

import numpy as np
import scipy.ndimage
import scipy.signal
from numpy.random import Generator

from training.tasks.frames.augment.body_sounds import add_at, heartbeat, log_uniform, thump, wander
from training.tasks.frames.settings import SAMPLE_RATE

_FORMANT_HZ = ((280, 850), (850, 2200))


def other_sound(random: Generator, samples: int) -> np.ndarray:
    """Any of the sounds in this file, at about unit power."""
    return _one_of(random, samples, (speech, _music, _music, _machine, _engine, _knocks, calls, calls, _surf))


def other_noise(random: Generator, samples: int) -> np.ndarray:
    """A sound that is neither a voice nor a tune, at about unit power."""
    return _one_of(random, samples, (_noise, _machine, _engine, _engine, _rubbing, _knocks, _surf))


def _one_of(random: Generator, samples: int, kinds: tuple[Callable[[Generator, int], np.ndarray], ...]) -> np.ndarray:
    sound = kinds[random.integers(len(kinds))](random, samples)
    sound /= sound.std() + 1e-9
    if random.random() < 0.5:
        sound = _in_a_room(random, sound)
    if random.random() < 0.8:
        sound += _noise(random, samples) * log_uniform(random, 0.003, 0.3)
    return sound.astype(np.float32)


def _noise(random: Generator, samples: int) -> np.ndarray:
    """Steady, from bluish to brown."""
    hz = np.fft.rfftfreq(samples, 1 / SAMPLE_RATE).clip(40)
    shape = hz ** random.uniform(-1.3, 0.3) * np.exp(random.uniform(0, 0.6) * wander(random, len(hz), 10))
    noise = np.fft.irfft(np.fft.rfft(random.normal(size=samples)) * shape, samples)
    return noise / noise.std()


def voice(pitch: np.ndarray, resonances: np.ndarray, width: float) -> np.ndarray:
    """The harmonics of `pitch`, which gives Hz for each sample, through resonances of this width in Hz."""
    phase = 2 * np.pi * np.cumsum(pitch) / SAMPLE_RATE
    sound = np.zeros(len(pitch))
    for harmonic in range(1, int(SAMPLE_RATE / 2 / pitch.max()) + 1):
        gain = sum(1 / (1 + ((harmonic * pitch - resonance) / width) ** 2) for resonance in resonances)
        sound += (gain + 0.1 / harmonic) * np.sin((harmonic * phase).astype(np.float32)) / np.sqrt(harmonic)
    return sound


def speech(random: Generator, samples: int) -> np.ndarray:
    """Syllables of one voice, with pauses."""
    sound = np.zeros(samples)
    hz = log_uniform(random, 80, 280)
    start = 0
    while start < samples:
        length = int(SAMPLE_RATE * random.uniform(0.06, 0.35))
        if random.random() < 0.2:
            syllable = random.normal(size=length) * random.uniform(0.02, 0.2)
        else:
            pitch = hz * np.exp(log_uniform(random, 0.02, 0.15) * wander(random, length, 3))
            formants = [np.linspace(random.uniform(*band), random.uniform(*band), length) for band in _FORMANT_HZ]
            syllable = voice(pitch, np.array(formants), random.uniform(50, 130))
        add_at(sound, start, syllable * scipy.signal.windows.tukey(length, 0.4) * random.lognormal(0, 0.4))
        start += int(length * 0.9 + SAMPLE_RATE * random.exponential(0.3 if random.random() < 0.2 else 0.02))
    return sound


def _music(random: Generator, samples: int) -> np.ndarray:
    sound = np.zeros(samples)
    beat = int(SAMPLE_RATE * log_uniform(random, 0.12, 1.2))
    for _ in range(random.integers(1, 5)):
        root = log_uniform(random, 80, 700)
        decay = log_uniform(random, 0.1, 10)
        step = beat * random.choice([1, 2, 4])
        overtones = random.random(8) * np.arange(1, 9) ** -random.uniform(0.3, 4)
        seconds = np.arange(int(step * random.uniform(0.6, 1.5))) / SAMPLE_RATE
        envelope = np.exp(-decay * seconds) * scipy.signal.windows.tukey(len(seconds), log_uniform(random, 0.01, 0.4))
        for start in range(0, samples, step):
            hz = root * 2 ** (random.integers(13) / 12)
            partials = [(k, gain) for k, gain in enumerate(overtones, 1) if k * hz < SAMPLE_RATE / 2]
            add_at(sound, start, envelope * sum(gain * np.sin(2 * np.pi * k * hz * seconds) for k, gain in partials))
    if random.random() < 0.4:
        drum = random.normal(size=600) * np.exp(-np.arange(600) / random.uniform(30, 200)) * 2 * sound.std()
        for start in range(0, samples, beat):
            add_at(sound, start, drum)
    return sound


def _machine(random: Generator, samples: int) -> np.ndarray:
    """Hum, engines, rotors, alarms and sweeps."""
    drift = log_uniform(random, 1e-4, 0.6) * wander(random, samples, int(random.integers(2, 12)))
    pitch = (log_uniform(random, 50, 1500) * np.exp(drift)).clip(40, 1900)
    tone = voice(pitch, random.uniform(50, 1500, 2), log_uniform(random, 50, 1000))
    rotor = np.sin(2 * np.pi * log_uniform(random, 4, 40) * np.arange(samples) / SAMPLE_RATE)
    chop = _noise(random, samples) * np.exp(random.uniform(0, 2) * rotor)
    if random.random() < 0.3:
        tone *= np.sin(2 * np.pi * log_uniform(random, 0.5, 4) * np.arange(samples) / SAMPLE_RATE) > 0
    return tone / (tone.std() + 1e-9) + chop / chop.std() * log_uniform(random, 0.003, 30)


def _engine(random: Generator, samples: int) -> np.ndarray:
    """A motor that idles, speeds up and labours: a drill, a pump, a polisher or traffic. Each turn is a rough puff."""
    seconds = np.cumsum(random.exponential(log_uniform(random, 0.4, 4), 40))
    speeds = np.exp(random.uniform(0, 0.6) * random.uniform(-1, 1, len(seconds) + 1))
    held = speeds[np.searchsorted(seconds, np.arange(samples) / SAMPLE_RATE)]
    pitch = scipy.ndimage.uniform_filter1d(held, int(SAMPLE_RATE * log_uniform(random, 0.1, 1.5)))
    pitch *= np.exp(log_uniform(random, 0.002, 0.05) * wander(random, samples, int(random.integers(8, 80))))
    pitch *= log_uniform(random, 30, 260)
    phase = (2 * np.pi * np.cumsum(pitch) / SAMPLE_RATE).astype(np.float32)
    fall = random.uniform(0, 1.5)
    tone = np.zeros(samples)
    for harmonic in range(1, min(40, int(SAMPLE_RATE / 2 / pitch.min())) + 1):
        gain = harmonic**-fall * random.lognormal(0, 0.7) * (harmonic * pitch < SAMPLE_RATE / 2)
        tone += gain * np.sin(harmonic * phase + np.float32(random.uniform(0, 2 * np.pi)))
    puffs = _noise(random, samples) * np.exp(random.uniform(0, 2) * np.sin(phase))
    sound = tone / tone.std() + puffs / puffs.std() * log_uniform(random, 0.05, 2)
    return sound * (pitch / pitch.mean()) ** random.uniform(0, 3)


def _rubbing(random: Generator, samples: int) -> np.ndarray:
    strokes = random.uniform(0.5, 1.5) * wander(random, samples, int(random.integers(15, 70)))
    grain = random.uniform(0.3, 1.2) * wander(random, samples, int(random.integers(200, 2000)))
    return _noise(random, samples) * np.exp(strokes + grain)


def _surf(random: Generator, samples: int) -> np.ndarray:
    """Wind, waves and traffic: noise that swells, without a breath's two phases."""
    return _noise(random, samples) * np.exp(
        random.uniform(0.2, 0.8) * wander(random, samples, int(random.integers(2, 6)))
    )


def _knocks(random: Generator, samples: int) -> np.ndarray:
    """Ticks, taps, steps and typing."""
    sound = np.zeros(samples)
    period = SAMPLE_RATE * log_uniform(random, 0.1, 1.3)
    knock = np.zeros(1200)
    for _ in range(random.integers(1, 6)):
        add_at(
            knock, int(random.integers(40)), thump(random, log_uniform(random, 250, 1800), log_uniform(random, 1, 30))
        )
    start = random.uniform(0, period)
    jitter = random.choice([0, 0.1, 0.7])
    while start < samples:
        add_at(sound, int(start), knock * random.lognormal(0, 0.1 + jitter))
        start += period * random.lognormal(0, jitter)
    return sound


def heart(random: Generator, samples: int) -> np.ndarray:
    """A chest with no breath to be heard, and sometimes a murmur that keeps time with the beat."""
    beats = heartbeat(random, samples)
    if random.random() < 0.4:
        swell = scipy.ndimage.uniform_filter1d(np.abs(beats), int(SAMPLE_RATE * random.uniform(0.08, 0.2)))
        beats += (
            np.roll(swell, int(SAMPLE_RATE * random.uniform(0.05, 0.4))) * _noise(random, samples) * random.random()
        )
    return beats / beats.std() + _noise(random, samples) * log_uniform(random, 0.005, 0.2)


def calls(random: Generator, samples: int) -> np.ndarray:
    """Cries, barks and birds, with quiet between."""
    sound = np.zeros(samples)
    hz = log_uniform(random, 250, 1100)
    start = int(random.integers(SAMPLE_RATE))
    resonances = random.uniform(500, 2000, 2)
    roughness = log_uniform(random, 0.002, 0.1)
    while start < samples:
        length = int(SAMPLE_RATE * log_uniform(random, 0.12, 2))
        bend = 0.15 * wander(random, length, 5) + roughness * wander(random, length, length // 15)
        call = voice((hz * np.exp(bend)).clip(max=1900), resonances, 300)
        add_at(sound, start, call * scipy.signal.windows.tukey(length, 0.3))
        start += length + int(SAMPLE_RATE * random.exponential(0.7))
    return sound


def _in_a_room(random: Generator, sound: np.ndarray) -> np.ndarray:
    length = int(SAMPLE_RATE * random.uniform(0.1, 0.8))
    echoes = random.normal(size=length) * np.exp(-7 * np.arange(length) / length) * log_uniform(random, 0.01, 0.3)
    echoes[0] = 1
    heard = scipy.signal.fftconvolve(sound, echoes)[: len(sound)]
    return heard / (heard.std() + 1e-9)
