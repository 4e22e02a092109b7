"""The models on 64-bit ARM: timed on a board, and elsewhere checked and counted under an emulator.

On ARM, `board` gives the figures of `laennec --benchmark`. On any other machine, `system`, `emulator` and `counts`
count the instructions of `workload`, and `tables` shows them.
"""

from benchmarks.arm.command import main

__all__ = ["main"]
