"""`python -m runtime_py`, and the `laennec` command."""

import gc
import os
import sys

_INTERRUPTED = 130
_PIPE_CLOSED = 141


def main() -> None:
    """Run the command on `sys.argv`, and end the process with its exit status."""
    # numpy only carries buffers here, so its threads would be started for nothing.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Imports make much that lasts and little garbage. The command turns collecting on again once they are done.
    gc.disable()
    try:
        from runtime_py.cli.command import run

        status = run(sys.argv[1:])
        sys.stdout.flush()
    except KeyboardInterrupt:
        status = _INTERRUPTED
    except BrokenPipeError:
        status = _PIPE_CLOSED
    except OSError as error:
        print(f"laennec: {error.strerror or error}", file=sys.stderr)
        status = 1
    _exit_at_once(status)


def _exit_at_once(status: int) -> None:
    """Taking numpy and onnxruntime apart costs as much as classifying a file, and nothing is left to write."""
    if sys.gettrace() or sys.getprofile():
        sys.exit(status)
    if "multiprocessing" in sys.modules or "matplotlib" in sys.modules:
        import atexit

        # They remove their temporary files this way.
        atexit._run_exitfuncs()
    os._exit(status)


if __name__ == "__main__":
    main()
