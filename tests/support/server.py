"""A web server on loopback that serves files, and can misbehave as real ones do."""

import contextlib
import re
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        server = self.server
        server.asked.append(self.headers["Range"])
        wanted = re.fullmatch(r"bytes=(\d*)-(\d+)", self.headers["Range"] or "")
        if not self.headers["User-Agent"].startswith("fogkit/"):
            return self.answer(403)
        if self.path == "/absent" or len(server.asked) > server.vanishes_after:
            return self.answer(404)
        if self.path == "/moved":
            return self.answer(302, {"Location": server.url})
        body = server.files.get(self.path, server.body)
        if server.busy:
            return self.answer(429, {"Retry-After": server.busy.pop(0)})
        if wanted and server.ranges == "refused":
            return self.answer(416)
        if not wanted or server.ranges == "ignored":
            return self.answer(200, body=body)
        if wanted[1]:
            first, last = int(wanted[1]), min(int(wanted[2]), len(body) - 1)
        else:  # "bytes=-100" asks for the last hundred
            first, last = max(len(body) - int(wanted[2]), 0), len(body) - 1
        headers = {"Content-Range": f"bytes {first}-{last}/{len(body)}"}
        self.answer(206, headers, body[first : last + 1])

    def answer(self, status, headers=None, body=b""):
        self.send_response(status)
        for name, value in {"Content-Length": len(body), **(headers or {})}.items():
            self.send_header(name, value)
        self.end_headers()
        cut_at = self.server.cut_at.get(len(self.server.asked))
        sent = body[:cut_at]
        self.server.sent_bytes += len(sent)
        with contextlib.suppress(ConnectionError):  # the client may hang up once it has the headers
            self.wfile.write(sent)

    def log_message(self, *arguments):
        pass


class Server(HTTPServer):
    def __init__(self):
        super().__init__(("127.0.0.1", 0), Handler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.body = b""
        self.files = {}  # by path; any other path gets the body
        self.ranges = "honoured"  # or "ignored" or "refused"
        self.busy = []  # the Retry-After of each of the next answers
        self.cut_at = {}  # by the number of a request, from 1: after how many bytes it breaks off
        self.vanishes_after = 1000  # requests
        self.asked = []  # the Range of each request
        self.sent_bytes = 0


@contextlib.contextmanager
def serving():
    with Server() as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()
