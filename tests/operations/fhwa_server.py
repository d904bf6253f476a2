"""A stand-in for FHWA's site on loopback, which can be told to fail."""

import hashlib
import threading
import time
from collections import defaultdict
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer


class _Handler(BaseHTTPRequestHandler):
    def log_message(self, *_):
        pass

    def _send(self, status, body=b"", length=None, **headers):
        self.server.answers.append((self.path, status))
        self.send_response(status)
        self.send_header("Content-Length", str(len(body) if length is None else length))
        for name, value in headers.items():
            self.send_header(name.replace("_", "-"), value)
        self.end_headers()
        self.wfile.write(body)

    def do_GET(self):
        with suppress(ConnectionError):
            self._answer(self.server.files.get(self.path), self.server.faults[self.path])

    def _answer(self, body, faults):
        fault = faults.pop(0) if faults else None
        tag = f'"{hashlib.sha256(body or b"").hexdigest()}"'
        if isinstance(fault, int):
            self._send(fault)
        elif isinstance(fault, dict):
            self._send(429, **fault)
        elif fault == "hang":
            time.sleep(1.5)
        elif fault == "trickle":
            self._send(200, length=len(body))
            for index in range(40):
                self.wfile.write(body[index : index + 1])
                time.sleep(0.05)
        elif fault == "cut":
            self._send(200, body[: len(body) // 2], length=len(body))
        elif fault == "html":
            self._send(200, b"\n<!DOCTYPE html><p>Page not found</p>", Content_Type="text/html")
        elif fault == "empty":
            self._send(200)
        elif body is None:
            self._send(404)
        elif self.headers.get("If-None-Match") == tag:
            self._send(304)
        else:
            self._send(200, body, ETag=tag, Content_Type="text/plain")


@contextmanager
def serving(tls=None):
    """Set `files[path]` to bytes, and `faults[path]` to what the next requests meet."""
    server = ThreadingHTTPServer(("127.0.0.1", 0), _Handler)
    server.files, server.faults, server.answers = {}, defaultdict(list), []
    if tls:
        server.socket = tls.wrap_socket(server.socket, server_side=True)
    base = f"{'https' if tls else 'http'}://127.0.0.1:{server.server_port}"
    server.base_url = f"{base}/bridge/nbi"
    server.source = {
        "url_pattern": base + "/{year}/{state}{yy}.txt",
        "national_url_patterns": {"1992": base + "/{year}.zip"},
        "backoff_seconds": 0.01,
    }
    threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
    try:
        yield server
    finally:
        server.shutdown()
        server.server_close()
