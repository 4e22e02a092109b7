"""The training command, noting what each process reads, and dying at a chosen step. For test_processes.py."""

import json
import os
import signal
import sys
from pathlib import Path

from training import fitting
from training.__main__ import main
from training.tasks.windows.features import Features
from training.tasks.windows.module import Classifier

if __name__ == "__main__":
    notes, dies_at, *arguments = sys.argv[1:]
    read, step = Features.read, Classifier.training_step
    rows, weights = set(), []

    def noted_read(features, numbers):
        if sys._getframe(1).f_code.co_name == "make_batch":
            rows.update(read(features, numbers).flatten(1).double().sum(1).tolist())
        return read(features, numbers)

    def noted_step(module, batch):
        if module.global_step == int(dies_at):
            os.kill(os.getpid(), signal.SIGKILL)
        weights.append(sum(parameter.sum().item() for parameter in module.parameters()))
        return step(module, batch)

    Features.read, Classifier.training_step, fitting.SAVE_EVERY_S = noted_read, noted_step, 0
    status = main(arguments)
    Path(notes, f"{os.environ.get('RANK', 0)}.json").write_text(json.dumps({"rows": list(rows), "weights": weights}))
    sys.exit(status)
