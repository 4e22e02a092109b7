"""Models that give one label to a window or a breath: the papers' models, and users' own.

`sources` and `examples` cut recordings into examples, and `splits` divides them. `waveforms` reads and augments them,
and `features` caches the front end's output. `experiment` trains through `module`, which records a `curve`, and
`figures` measures. `fit` and `evaluate` are the two commands.
"""
