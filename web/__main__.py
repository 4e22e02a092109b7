"""`laennec-web build` and `laennec-web serve`, also as `python -m web`."""

import argparse
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

from runtime_py.errors import LaennecError
from web.build import build
from web.errors import BuildError
from web.serve import make_server


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="laennec-web", description="Build or serve the offline page.")
    commands = parser.add_subparsers(dest="command", required=True)
    builder = commands.add_parser("build", help="write a folder for any static host")
    builder.add_argument("--out", type=Path, default=Path("site"), metavar="DIR", help="default: site")
    server = commands.add_parser("serve", help="build the page and serve it to this computer only")
    server.add_argument("--port", type=int, default=8000, help="default: 8000; 0 takes any free port")
    for command in (builder, server):
        command.add_argument(
            "--model",
            type=Path,
            action="append",
            default=[],
            metavar="FILE.onnx",
            help="offer this model too; may be repeated",
        )
    return parser


def _build(out: Path, models: list[Path]) -> None:
    print("Building the page...", file=sys.stderr)
    first_visit = build(out, models)
    print(f"Built. A first visit downloads {first_visit / 1e6:.1f} MB.", file=sys.stderr)


def _serve(port: int, models: list[Path]) -> None:
    with tempfile.TemporaryDirectory() as folder, make_server(Path(folder), port) as server:
        _build(Path(folder), models)
        print(f"Open http://127.0.0.1:{server.server_port}/ (Ctrl-C stops the server)", flush=True)
        with suppress(KeyboardInterrupt):
            server.serve_forever()


def main() -> int:
    """Run the command line, and give its exit status."""
    options = _parser().parse_args()
    try:
        if options.command == "build":
            _build(options.out, options.model)
        else:
            _serve(options.port, options.model)
    except (BuildError, LaennecError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130
    return 0


if __name__ == "__main__":
    sys.exit(main())
