"""A local stand-in for the model hub, which can cut a download off, damage it or refuse it."""

import hashlib
import threading
from dataclasses import replace
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

from app.models.catalogue import SEGMENTER


def model_of(content, like=SEGMENTER):
    return replace(like, size=len(content), sha256=hashlib.sha256(content).hexdigest())


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        hub = self.server
        hub.starts.append(start := int(self.headers.get("Range", "bytes=0-")[6:-1]))
        content = next((each for name, each in hub.files.items() if self.path.startswith(f"/{name}/")), None)
        if content is None:
            self.send_error(404)
            return
        body = (content.read_bytes() if isinstance(content, Path) else content)[start * hub.resumes :]
        self.send_response(206 if start and hub.resumes else 200)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body[: hub.limit])
        hub.hangs_up.wait(60)

    def log_message(self, *_):
        pass


class Hub(ThreadingHTTPServer):
    def __init__(self):
        super().__init__(("127.0.0.1", 0), Handler)
        self.files = {}  # bytes or a path, by repository
        self.limit = None  # bytes that are sent of each answer
        self.resumes = True
        self.starts = []  # the first byte of each request
        self.hangs_up = threading.Event()
        self.hangs_up.set()
        threading.Thread(target=self.serve_forever, args=[0.01], daemon=True).start()

    def handle_error(self, *_):
        """A client that cancels breaks the pipe."""

    def stop(self):
        self.hangs_up.set()
        self.shutdown()
        self.server_close()
