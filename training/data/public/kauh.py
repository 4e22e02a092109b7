"""The KAUH chest wall set (Fraiwan et al. 2021): one recording a subject, saved through three filters."""

from pathlib import Path

from training.data.file_discovery import AUDIO, fullest_folder
from training.data.record import Record, sound_label

# Labelled normal, but they hold the audio of asthma patients 77 and 101.
_MISFILED = {"EP76", "BP100", "DP100"}
# BRON is not spelled out; Roy and Satija (2023) count it as bronchiectasis.
_DIAGNOSES = {"n": "healthy", "bron": "bronchiectasis", "plueral effusion": "pleural effusion"}


def load(root: Path) -> list[Record]:
    """The recordings below `root`, labelled by their names; none if the set is not there."""
    records = []
    for audio, name in fullest_folder(root, r"([BDE]P(\d+))_([^,]+),([^,]+),[^,]*,\s*(\d+)\s*,[^,]*" + AUDIO):
        if name[1].upper() in _MISFILED:
            continue
        diagnosis = " ".join(name[3].lower().split())
        heard = set(name[4].upper().split())
        records.append(
            Record(
                audio,
                "kauh",
                f"kauh/{int(name[2])}",
                device="Litt3200",
                label=sound_label(wheeze="W" in heard, crackle=bool(heard & {"C", "CREP"})),
                diagnosis=_DIAGNOSES.get(diagnosis, diagnosis),
                age_years=float(name[5]),
            )
        )
    return records
