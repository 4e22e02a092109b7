"""A process that classifies longer and longer files, and prints what each cost.

python -m benchmarks.speed.worker PIPELINE MODEL PATIENCE_S FILE...
"""

import json
import os
import resource
import sys
import time
from collections.abc import Callable
from pathlib import Path


def _load(pipeline: str, model: str) -> Callable[[Path], dict[str, float]]:
    if pipeline == "Laennec":
        import runtime_py

        ours = runtime_py.load(model, threads=1)
        return lambda path: ours.classify(path).scores
    from benchmarks.speed.peer import Peer
    from benchmarks.speed.stages import Stopwatch

    peer = Peer(model)
    return lambda path: peer.scores(path, Stopwatch())


def _main(pipeline: str, model: str, patience_s: str, *files: str) -> None:
    classify = _load(pipeline, model)
    seconds_a_byte = 0.0
    for index, path in enumerate(map(Path, files)):
        # The first file also pays for starting, so it foretells nothing.
        if index > 1 and seconds_a_byte * path.stat().st_size > float(patience_s):
            break
        start = time.process_time()
        if not classify(path):
            sys.exit(f"{model} gave no scores for {path}")
        seconds = time.process_time() - start
        seconds_a_byte = seconds / path.stat().st_size
        print(json.dumps([time.time(), seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss]), flush=True)
    # Taking PyTorch apart is slow, and no part of any figure.
    os._exit(0)


if __name__ == "__main__":
    _main(*sys.argv[1:])
