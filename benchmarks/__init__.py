"""Every published figure, each from one command: `python -m benchmarks NAME`.

Each module or package here without a leading underscore is one command, with a `main(arguments)`. It prints its tables,
and with `--write` puts them in the docs.
"""

import os

os.environ["ORT_DISABLE_TELEMETRY"] = "1"
