"""The models on 64-bit ARM: timed on a board, and elsewhere checked and counted under an emulator."""

from benchmarks.arm.command import main

__all__ = ["main"]
