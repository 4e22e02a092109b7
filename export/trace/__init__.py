"""The compiler's first step: from a PyTorch module to a float32 ONNX graph that every host can run."""
