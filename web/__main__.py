"""`laennec-web build`, `serve` and `library`, also as `python -m web`."""

import argparse
import os
import sys
import tempfile
from contextlib import suppress
from ipaddress import IPv4Address
from pathlib import Path

from runtime_py.errors import LaennecError
from web import phone
from web.build import build
from web.errors import BuildError
from web.package import build_package
from web.serve import EVERY_ADDRESS, LOOPBACK, make_server


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="laennec-web", description="Build or serve the offline page, or write the JavaScript library."
    )
    commands = parser.add_subparsers(dest="command", required=True)
    builder = commands.add_parser("build", help="write a folder for any static host")
    builder.add_argument("--out", type=Path, default=Path("site"), metavar="DIR", help="default: site")
    server = commands.add_parser("serve", help="build the page and serve it, by default to this computer only")
    server.add_argument("--port", type=int, default=8000, help="default: 8000; 0 takes any free port")
    server.add_argument(
        "--phone",
        nargs="?",
        type=IPv4Address,
        const=IPv4Address(EVERY_ADDRESS),
        metavar="ADDRESS",
        help="serve it on the local network, or only at this address of the computer's, and print a QR code",
    )
    library = commands.add_parser("library", help="write the JavaScript library, as an npm package")
    library.add_argument("--out", type=Path, default=Path("vendor/laennec"), metavar="DIR", help="default: %(default)s")
    for command in (builder, server, library):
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


def _write_library(out: Path, models: list[Path]) -> None:
    print("Building the library...", file=sys.stderr)
    first_load = build_package(out, models)
    print(f"Wrote {out}. A first `load()` downloads {first_load / 1e6:.1f} MB.", file=sys.stderr)


def _serve(port: int, models: list[Path], for_phone: IPv4Address | None) -> None:
    address = str(for_phone or LOOPBACK)
    shown = phone.local_addresses(phone.interfaces()) if address == EVERY_ADDRESS else [address]
    with tempfile.TemporaryDirectory() as folder, make_server(Path(folder), port, address) as server:
        _build(Path(folder), models)
        if for_phone:
            has_colour = sys.stdout.isatty() and not os.environ.get("NO_COLOR")
            print(phone.invitation(shown, server.server_port, sys.stdout.encoding, has_colour), flush=True)
        else:
            print(f"Open http://{address}:{server.server_port}/ (Ctrl-C stops the server)", flush=True)
        with suppress(KeyboardInterrupt):
            server.serve_forever()


def main() -> int:
    """Run the command line, and give its exit status."""
    options = _parser().parse_args()
    try:
        if options.command == "build":
            _build(options.out, options.model)
        elif options.command == "library":
            _write_library(options.out, options.model)
        else:
            _serve(options.port, options.model, options.phone)
    except (BuildError, LaennecError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130
    return 0


if __name__ == "__main__":
    sys.exit(main())
