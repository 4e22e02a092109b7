"""From a file's bytes to one channel of samples at any rate, a block at a time.

`opening` is the way in. `formats` finds a file's parts, and has each read (`wav`, `aiff`) or decoded by the host, as a
`Pcm` on the file's own `timeline`. `survey` measures its level, `channels` finds the stethoscope, and the `Recording`
that results gives a `Signal` through `resample`.
"""
