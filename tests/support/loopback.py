"""What the stand-ins for USGS and NOAA share: a threaded server on 127.0.0.1, a request log and faults.

with UsgsServer(stations, daily=flows) as usgs:      # or NoaaServer
    usgs.url                                         # for TSALLIS_USGS_URL or Endpoints
    usgs.fail(503, match="daily", after=2, times=1)  # the third request with "daily" in it fails
    usgs.count("daily"), usgs.rows("daily")          # requests and rows served so far
    usgs.reset()                                     # forget the log and the faults

A request that the real service does not allow is listed in ``disallowed``, and fails the test on exit.
"""

import math
import threading
from contextlib import suppress
from dataclasses import dataclass, field
from email.message import Message
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, unquote_plus, urlsplit

LONGEST_URL = 8192
DISCONNECT = 0
"""As a fault's status: close the connection with no reply."""


@dataclass
class Request:
    method: str
    target: str
    headers: Message
    body: bytes
    status: int = 0
    rows: int = 0

    @property
    def path(self):
        return urlsplit(self.target).path

    @property
    def query(self):
        return dict(parse_qsl(urlsplit(self.target).query, keep_blank_values=True))

    def mentions(self, text):
        return text in unquote_plus(self.target)


@dataclass
class Reply:
    status: int = 200
    body: bytes = b""
    headers: dict = field(default_factory=dict)
    rows: int = 0


@dataclass
class _Fault:
    reply: Reply
    match: str
    after: int
    times: float


class LoopbackServer:
    """Subclasses give ``answer(request) -> Reply``, and may give ``objection(request)``."""

    def __init__(self):
        self.requests = []
        self.disallowed = []
        self._faults = []
        self._lock = threading.Lock()

    def __enter__(self):
        self._server = ThreadingHTTPServer(("127.0.0.1", 0), _Handler)
        self._server.respond = self._respond
        self.url = f"http://127.0.0.1:{self._server.server_port}"
        threading.Thread(target=self._server.serve_forever, args=(0.02,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self._server.shutdown()
        self._server.server_close()
        assert not self.disallowed, f"The service does not allow this: {'; '.join(self.disallowed[:3])}"

    def fail(self, status, *, match="", after=0, times=math.inf, headers=None, body=b""):
        """Of the requests whose URL holds ``match``, let ``after`` pass, then answer ``times`` like this."""
        self._faults.append(_Fault(Reply(status, body, headers or {}), match, after, times))

    def reset(self):
        self.requests.clear()
        self._faults.clear()

    def count(self, match="", status=None):
        return sum(r.mentions(match) and status in (None, r.status) for r in self.requests)

    def rows(self, match=""):
        return sum(request.rows for request in self.requests if request.mentions(match))

    def answer(self, request):
        return Reply(404)

    def objection(self, request):
        """Why the real service does not allow this request, if it does not."""
        return

    def _respond(self, request):
        with self._lock:
            self.requests.append(request)
            too_long = len(request.target) > LONGEST_URL
            if objection := "the URL is too long" if too_long else self.objection(request):
                self.disallowed.append(objection)
            reply = Reply(414) if too_long else self._fault(request) or self.answer(request)
            request.status, request.rows = reply.status, reply.rows
            return reply

    def _fault(self, request):
        for fault in self._faults:
            if request.mentions(fault.match):
                fault.after -= 1
                if -fault.times <= fault.after < 0:
                    return fault.reply
        return None


class _Handler(BaseHTTPRequestHandler):
    disable_nagle_algorithm = True

    def do_GET(self):
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        reply = self.server.respond(Request(self.command, self.path, self.headers, body))
        if reply.status == DISCONNECT:
            return
        with suppress(ConnectionError):  # tests kill clients
            self.send_response(reply.status)
            for name, value in {"Content-Length": len(reply.body), **reply.headers}.items():
                self.send_header(name, str(value))
            self.end_headers()
            self.wfile.write(reply.body)

    do_POST = do_GET

    def log_message(self, *_):
        pass
