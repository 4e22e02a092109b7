"""Every bundled model's speed and memory, beside the pipeline that a researcher would write, and in Chromium."""


def main(arguments: list[str]) -> int:
    # Late, since the processes that are measured start from this package too.
    from benchmarks.speed.command import run

    return run(arguments)
