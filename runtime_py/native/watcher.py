"""A script that runs Python with its own arguments, and then prints one line of JSON on what that cost.

It stands between a benchmark and the process measured, since on Linux a child's peak memory starts from its parent's
size. So it imports nothing of ours, and stays small.
"""

import json
import subprocess
import sys
import time


def in_mib(max_rss: float) -> float:
    """`ru_maxrss` in MiB: macOS counts it in bytes, and Linux in KiB."""
    return max_rss / 2 ** (20 if sys.platform == "darwin" else 10)


def _watch(arguments: list[str]) -> int:
    started_at = time.time()
    start = time.perf_counter()
    status = subprocess.run([sys.executable, *arguments]).returncode
    seconds = time.perf_counter() - start
    processor_s = peak_mib = None
    if sys.platform != "win32":
        import resource

        use = resource.getrusage(resource.RUSAGE_CHILDREN)
        processor_s, peak_mib = use.ru_utime + use.ru_stime, in_mib(use.ru_maxrss)
    print(json.dumps({"started_at": started_at, "seconds": seconds, "processor_s": processor_s, "peak_mib": peak_mib}))
    return int(status != 0)


if __name__ == "__main__":
    sys.exit(_watch(sys.argv[1:]))
