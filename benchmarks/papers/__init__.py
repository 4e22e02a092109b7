"""The audit: what the five papers' systems achieve under their own splits, on unseen patients, and with no audio.

`audit` measures one recipe, with `baselines`, `unfiltered` and `plots`. `results` keeps the figures, and `table` writes
them into docs/papers.md.
"""

from benchmarks.papers.command import main

__all__ = ["main"]
