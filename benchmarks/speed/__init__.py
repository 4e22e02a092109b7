"""Every bundled model's speed and memory, beside the pipeline that a researcher would write, and in Chromium."""


def main(arguments: list[str]) -> int:
    """Run `python -m benchmarks speed`, and return its exit status."""
    # Late, since the processes that are measured start from this package too.
    from benchmarks.speed.command import run

    return run(arguments)
