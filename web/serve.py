"""A plain static server, on loopback unless it is told otherwise. It adds no header that another host would lack."""

import errno
import sys
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from socketserver import TCPServer
from typing import Any

from web.errors import BuildError

LOOPBACK = "127.0.0.1"
EVERY_ADDRESS = "0.0.0.0"


class _Handler(SimpleHTTPRequestHandler):
    def guess_type(self, path: Any) -> str:
        # Windows' registry may call scripts text/plain, which browsers refuse as modules.
        return "text/javascript" if str(path).endswith(".js") else super().guess_type(path)

    def log_message(self, format: str, *args: Any) -> None:
        pass


class _Server(ThreadingHTTPServer):
    # The page asks for all its modules at once.
    request_queue_size = 64

    def server_bind(self) -> None:
        # HTTPServer's own would ask a name server what this address is called.
        TCPServer.server_bind(self)
        self.server_port = self.server_address[1]

    def handle_error(self, request: Any, client_address: Any) -> None:
        # A phone that sleeps or leaves drops its connections.
        if not isinstance(sys.exception(), ConnectionError):
            super().handle_error(request, client_address)


def make_server(folder: Path, port: int = 0, address: str = LOOPBACK) -> ThreadingHTTPServer:
    """A server for `folder`, bound but not yet serving. Raises BuildError if the port can't be had."""
    try:
        return _Server((address, port), partial(_Handler, directory=str(folder)))
    except (OSError, OverflowError) as error:
        if isinstance(error, OSError) and error.errno == errno.EADDRNOTAVAIL:
            raise BuildError(f"{address} is not one of this computer's addresses.") from error
        raise BuildError(f"can't serve on port {port} ({error}). Choose another with --port.") from error
