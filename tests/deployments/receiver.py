"""A webhook and heartbeat address on loopback."""

import json
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

SECRET = "hook-secret-7c1e"


class Receiver:
    def __init__(self):
        self.alerts, self.pings, self.status = [], 0, 200
        methods = {"do_GET": lambda request: self._take(request), "log_message": lambda *_: None}
        handler = type("Handler", (BaseHTTPRequestHandler,), methods | {"do_POST": methods["do_GET"]})
        self._server = ThreadingHTTPServer(("127.0.0.1", 0), handler)
        self.url = f"http://127.0.0.1:{self._server.server_port}/{SECRET}"
        self.variables = {"SLF_ALERT_WEBHOOK_URL": self.url, "SLF_HEARTBEAT_URL": self.url}

    def subjects(self, word):
        return [alert["subject"] for alert in self.alerts if word in alert["subject"]]

    def _take(self, request):
        if request.command == "POST":
            self.alerts.append(json.loads(request.rfile.read(int(request.headers["Content-Length"]))))
        else:
            self.pings += 1
        request.send_response(self.status)
        request.end_headers()

    def __enter__(self):
        threading.Thread(target=self._server.serve_forever, args=[0.01], daemon=True).start()
        return self

    def __exit__(self, *exception):
        self._server.shutdown()
        self._server.server_close()
