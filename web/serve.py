"""A plain static server on loopback. It adds no header that another host would lack."""

from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from typing import Any

from web.errors import BuildError


class _Handler(SimpleHTTPRequestHandler):
    def guess_type(self, path: Any) -> str:
        # Windows' registry may call scripts text/plain, which browsers refuse as modules.
        return "text/javascript" if str(path).endswith(".js") else super().guess_type(path)

    def log_message(self, format: str, *args: Any) -> None:
        pass


class _Server(ThreadingHTTPServer):
    # The page asks for all its modules at once.
    request_queue_size = 64


def make_server(folder: Path, port: int = 0) -> ThreadingHTTPServer:
    """A server for `folder`, bound but not yet serving. Raises BuildError if the port can't be had."""
    try:
        return _Server(("127.0.0.1", port), partial(_Handler, directory=str(folder)))
    except (OSError, OverflowError) as error:
        raise BuildError(f"can't serve on port {port} ({error}). Choose another with --port.") from error
