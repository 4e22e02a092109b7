"""The static page, and the command that builds and serves it.

`page/` is what the browser loads: it draws, plays and stores. `driver/` runs the `runtime_py` core there, in Pyodide.
The modules beside this one assemble both, with the engines and the models, into a folder for any static host.
"""
