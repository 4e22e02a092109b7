"""Synthetic patients for the runtime's two small models. One hears steady loudness as wheeze, and the other pitch."""

import csv
import json

import numpy as np
import soundfile

from tests.runtime_py.helpers import FRAMES_CARD, model_bytes
from training.evaluation.__main__ import main

RATE = 4000


def write_sound(path, level, seed, seconds=4, pitch=None):
    """Noise or a tone at this level, beside one sample at full scale."""
    random = np.random.default_rng(seed)
    sound = random.uniform(-2, 2, seconds * RATE)
    if pitch:
        sound = 0.05 * sound + np.sin(2 * np.pi * pitch * np.arange(len(sound)) / RATE)
    sound = (level * sound).clip(-0.9, 0.9)
    sound[100] = 0.99
    path.parent.mkdir(parents=True, exist_ok=True)
    soundfile.write(path, sound, RATE, subtype="PCM_16")
    return path


def write_manifest(folder, rows):
    with open(folder / "manifest.csv", "w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, list(dict.fromkeys(name for row in rows for name in row)))
        writer.writeheader()
        writer.writerows(rows)
    return folder / "manifest.csv"


def write_ward(folder, patients, seed=0, usual=0.14):
    """One to three recordings of each patient. At the `usual` level nearly every normal one is taken for a wheeze."""
    random = np.random.default_rng(seed)
    rows = []
    for patient in range(patients):
        own = random.normal(0, 0.015)
        for take in range(1 + patient // 3 % 3):
            label = "wheeze" if patient % 3 == 0 and take < 2 else "normal"
            level = usual + own + random.normal(0, 0.01) + 0.05 * (label == "wheeze")
            name = write_sound(folder / f"{patient}-{take}.wav", level, [seed, patient, take]).name
            site = ("left base", "right base", "trachea")[take]
            device = "AB"[patient % 3 == 0]
            rows.append({"path": name, "patient": f"person-{patient}", "label": label, "site": site, "device": device})
    return write_manifest(folder, rows)


def write_model(path, card=FRAMES_CARD, **changes):
    path.write_bytes(model_bytes(card, **changes))
    return path


def run(model, data, *options):
    return main([str(model), "--data", str(data), "--jobs", "1", *map(str, options)])


def evaluate(capsys, model, data, *options, status=0):
    capsys.readouterr()
    assert run(model, data, "--json", *options) == status
    return json.loads(capsys.readouterr().out)


def read_rows(path):
    with open(path, newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))
