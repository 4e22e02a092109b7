"""The gate that follows each of the compiler's steps: the graph must give PyTorch's answers on every test signal."""
