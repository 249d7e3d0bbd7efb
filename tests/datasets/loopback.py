"""An HTTP server on loopback, which serves a folder or misbehaves as it is told."""

import threading
from collections import Counter
from contextlib import contextmanager, suppress
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path


class _Handler(SimpleHTTPRequestHandler):
    """/FAULT/PATH misbehaves, and /ok/PATH serves PATH."""

    def do_GET(self):
        _, fault, rest = self.path.split("/", 2)
        self.server.hits[fault] += 1
        self.path = f"/{rest}"
        if fault == "ok" or (fault == "flaky" and self.server.hits[fault] > 2):
            super().do_GET()
        elif fault in ("half", "stall"):
            with self.send_head() as file:
                content = file.read()
            self.wfile.write(content[: len(content) // 2])
            if fault == "stall":
                self.server.closing.wait()
        elif fault == "unsized":
            content = Path(self.translate_path(self.path)).read_bytes()
            self.send_response(200)
            self.end_headers()
            self.wfile.write(content if self.server.hits[fault] > 2 else content[:5])
        elif fault == "silent":
            self.server.closing.wait()
        elif fault == "html":
            self.send_response(200)
            self.end_headers()
            self.wfile.write(b"\n<!DOCTYPE html><html>Please sign in</html>")
        elif fault == "moved":
            self.send_response(302)
            self.send_header("Location", f"/ok/{rest}")
            self.end_headers()
        else:
            self.send_error(503 if fault == "flaky" else 404)

    def handle(self):
        with suppress(ConnectionError):
            super().handle()

    def log_message(self, *_):
        pass


@contextmanager
def serve(folder):
    """The running server, with its `url` and the `hits` on each fault."""
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(_Handler, directory=folder)) as server:
        server.url = f"http://127.0.0.1:{server.server_port}"
        server.hits, server.closing = Counter(), threading.Event()
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield server
        finally:
            server.closing.set()
            server.shutdown()
