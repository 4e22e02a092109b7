"""From a file's bytes to one channel of samples at any rate, a block at a time.

`formats` tells what a file is, and has it read (`wav`, `aiff`) or decoded by the host, as a `Pcm`. `survey` measures
its level, `channels` finds the stethoscope, and the `Recording` that results gives a `Signal` through `resample`.
"""
