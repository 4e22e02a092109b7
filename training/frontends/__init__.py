"""Front ends: the signal processing from waveforms [batch, samples] to features, shared by training and export.

A recipe's `front_end.kind` names a module here, whose `build(sample_rate, ...)` takes the recipe's settings.
Checkpoints hold those names, so they never change. Modules with a leading underscore are shared parts.
"""
