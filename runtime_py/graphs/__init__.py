"""Work on every sample, done in small ONNX graphs because the browser has no numpy.

`builder` writes a graph, and `host` holds the requests by which CPython or a browser is asked to run it.
"""
