"""The CPython host: onnxruntime runs the graphs and PyAV decodes. Nothing outside this folder imports them.

`model` is the library's face. `sources` and `samples` open what it is given, and `host` answers the core's requests
through `sessions`, `reading` and `decoder`.
"""
