"""The models on 64-bit ARM: timed on a board, and elsewhere checked and counted under an emulator.

`workload` is what is measured. `board` times it on ARM; `system`, `emulator` and `counts` count its instructions on any
other machine, and `tables` shows them.
"""

from benchmarks.arm.command import main

__all__ = ["main"]
