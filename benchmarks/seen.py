"""Record whom the bundled models learned from, so that `laennec-evaluate` can leave those patients out."""

import io
import json
from pathlib import Path
from typing import Any

import numpy as np
import safetensors

from benchmarks._command import Parser
from runtime_py.files import write_atomically
from runtime_py.native.sources import opened
from training.data.public.loaders import load_all_public
from training.evaluation.fingerprint import Fingerprints, fingerprint
from training.evaluation.seen import FINGERPRINTS_FILE, MODELS_FILE
from training.progress import Progress

_CHECKPOINTS = Path(__file__).parent.parent / "training" / "checkpoints"


def main(arguments: list[str]) -> int:
    """Fingerprint the public recordings, and print how well that tells patients apart. Gives the exit status."""
    parser = Parser("seen", __doc__, data=True)
    parser.add_argument("--write", action="store_true", help="renew the files in training/evaluation/bundled")
    options = parser.parse_args(arguments)
    # No model learns from the manikin.
    sets = load_all_public(options.data).values()
    records = [record for some in sets for record in some if record.dataset != "manikin"]
    progress = Progress("fingerprints", len(records))
    prints = []
    for record in records:
        with opened(record.audio) as recording:
            prints += [(record.patient, found)] if (found := fingerprint(recording)) else []
        progress.advance()
    joined = b"".join(found for _, found in prints)
    known = Fingerprints(joined)
    pairs = {(patient, prints[index][0]) for patient, found in prints for index in known.find(found)}
    shared = sorted(f"{first} and {second}" for first, second in pairs if first < second)
    print(f"{len(prints):,} of {len(records):,} recordings have a fingerprint.")
    print(f"Patients who share one: {'; '.join(shared) or 'none'}.")
    if options.write:
        content = io.BytesIO()
        patients = [patient for patient, _ in prints]
        np.savez_compressed(content, fingerprints=np.frombuffer(joined, np.uint8), patients=patients)
        write_atomically(FINGERPRINTS_FILE, content.getvalue())
        write_atomically(MODELS_FILE, f"{json.dumps(models_patients(), indent=1)}\n".encode())
    return 0


def models_patients() -> dict[str, Any]:
    """What the bundled checkpoints say of their labels and patients."""
    models = {}
    for path in sorted(_CHECKPOINTS.glob("*.safetensors")):
        with safetensors.safe_open(path, "np") as file:
            header = json.loads(file.metadata()["laennec"])
        models[path.stem] = {
            "labels": header["card"]["labels"],
            "renamed": header["recipe"]["data"].get("rename", {}),
            **{side: " ".join(header["patients"][side]) for side in ("train", "validation")},
        }
    return models
