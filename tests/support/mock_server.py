"""An HTTP server on loopback, which records its requests and fails on demand."""

import socket
import threading
from dataclasses import dataclass, field
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, unquote, urlsplit


@dataclass(frozen=True)
class Request:
    target: str
    path: str
    query: dict
    headers: dict


@dataclass(frozen=True)
class Response:
    """``sent_bytes`` cuts the body off. With no status, the connection is dropped unanswered."""

    body: bytes = b""
    status: int | None = 200
    headers: dict = field(default_factory=dict)
    sent_bytes: int | None = None
    states_length: bool = True
    stalls: bool = False


class MockServer:
    """Use it in a ``with``. A subclass says in `answer` what a healthy service replies."""

    def __init__(self):
        self.requests = []
        self._faults = []
        self._closing = threading.Event()
        self._server = ThreadingHTTPServer(("127.0.0.1", 0), self._handler())
        self.url = f"http://127.0.0.1:{self._server.server_port}"

    def __enter__(self):
        threading.Thread(target=self._server.serve_forever, args=(0.01,), daemon=True).start()
        return self

    def __exit__(self, *error):
        self._closing.set()
        self._server.shutdown()
        self._server.server_close()

    def answer(self, request):
        return Response(b"fine")

    def fail(self, part, fault, times=10**6):
        """Answer the requests whose address holds `part` with a fault.

        The fault is a `Response`, or a function that spoils the healthy one.
        """
        self._faults.append([part, fault, times])

    def recover(self):
        self._faults.clear()

    def asked(self, part):
        """The requests whose address holds `part`."""
        return [request for request in self.requests if part in request.target]

    def _respond(self, request):
        self.requests.append(request)
        for entry in self._faults:
            part, fault, times = entry
            if part in request.target and times:
                entry[2] -= 1
                return fault(self.answer(request)) if callable(fault) else fault
        return self.answer(request)

    def _handler(self):
        mock = self

        class Handler(BaseHTTPRequestHandler):
            def do_GET(self):
                address = urlsplit(self.path)
                query = dict(parse_qsl(address.query, keep_blank_values=True))
                request = Request(unquote(self.path), unquote(address.path), query, self.headers)
                response = mock._respond(request)
                if response.stalls:
                    mock._closing.wait()
                elif response.status is not None:
                    self.send_response(response.status)
                    length = (
                        {"Content-Length": len(response.body)} if response.states_length else {}
                    )
                    for name, value in (length | response.headers).items():
                        self.send_header(name, str(value))
                    self.end_headers()
                    self.wfile.write(response.body[: response.sent_bytes])

            def log_message(self, *arguments):
                pass

        return Handler


def closed_port_url():
    """A loopback address on which nothing listens: what no network looks like."""
    with socket.socket() as listener:
        listener.bind(("127.0.0.1", 0))
        return f"http://127.0.0.1:{listener.getsockname()[1]}"
