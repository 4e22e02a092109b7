"""What researchers compute with numpy, librosa, SciPy and other libraries, as PyTorch code that can be traced.

While the user's code runs, `calls` puts each `for_...` module's stand-ins in the place of its library. They work on the
`arrays` that wrap tensors, and compute with `torch_dsp`. The gate holds the result to what the real libraries give.
"""
