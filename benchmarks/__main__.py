"""`python -m benchmarks NAME` calls `main` in the module or package of that name."""

import importlib
import pkgutil
import sys

import benchmarks
from benchmarks._command import explains_failures


@explains_failures
def main(arguments: list[str]) -> int:
    """Run the benchmark that the first argument names, and return its exit status."""
    names = sorted(module.name for module in pkgutil.iter_modules(benchmarks.__path__) if module.name[0] != "_")
    usage = f"usage: python -m benchmarks {{{','.join(names)}}} [--help]"
    if arguments in (["-h"], ["--help"]):
        print(usage)
        return 0
    if not arguments or arguments[0] not in names:
        print(usage, file=sys.stderr)
        return 2
    return importlib.import_module(f"benchmarks.{arguments[0]}").main(arguments[1:])


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
