"""Networks from other tools than PyTorch, each as a module that the rest of the compiler takes like any other.

`opening` tells what the user gave. An ONNX graph runs in onnxruntime, and is spliced into the traced graph. A Keras
model runs on Keras's PyTorch backend, and is traced. No code from a model file is ever run.
"""
