"""Every figure that says how good a model is, and `laennec-evaluate`. Nothing here needs PyTorch.

`metrics` has the field's scores and `intervals` their intervals over patients. Training, the command and the benchmarks
all take their figures from here. docs/evaluation.md is the manual.
"""
