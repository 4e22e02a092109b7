"""What researchers compute with librosa, numpy, SciPy and torchaudio's filters, as PyTorch code that can be traced.

`calls` stands in for those libraries while the user's code runs, on the `arrays` that wrap its tensors. The gate holds
the result to what the real libraries give.
"""
