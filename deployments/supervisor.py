"""`slf serve`: keeps the server and the runners alive. It imports next to nothing, to stay small."""

import ipaddress
import os
import signal
import socket
import threading
import time
import urllib.request
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from http.client import HTTPException
from pathlib import Path

from filelock import FileLock, Timeout

from deployments import connection, environment
from deployments.children import Child
from deployments.log import say
from slfcore.errors import InputError, SlfError

_STOP_PATIENCE_S = 20
_LONGEST_PAUSE_S = 60
_STEADY_AFTER_S = 120
_HEALTH_CHECK_S = 30
_SILENT_CHECKS_TO_RESTART = 6


class _Kept:
    """A child that is started again when it ends, with a growing pause if it keeps ending."""

    def __init__(self, name: str, start: Callable[[], Child]) -> None:
        self._name, self._start = name, start
        self._child: Child | None = None
        self._start_at = self._pause_s = 0.0

    def tend(self) -> None:
        now = time.monotonic()
        if self._child is None:
            if now >= self._start_at:
                self._child, self._start_at = self._start(), now
        elif (code := self._child.exit_code) is not None:
            self.stop()
            steady = now - self._start_at > _STEADY_AFTER_S
            self._pause_s = 1 if steady else min(max(2 * self._pause_s, 1), _LONGEST_PAUSE_S)
            self._start_at = now + self._pause_s
            say(f"The {self._name} ended with status {code}. Starting it again in {self._pause_s:.0f} s.")

    def stop(self) -> None:
        if self._child is not None:
            self._child.stop(_STOP_PATIENCE_S)
            self._child = None


def serve(home: Path, host: str, port: int, password: str | None, *, waive_password: bool) -> None:
    """Serve until SIGINT, SIGTERM or SIGHUP."""
    stopping = threading.Event()
    environment.configure(home)
    os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "WARNING")
    with ExitStack() as stack:
        stack.enter_context(_only_one(home))
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:  # nohup
                signal.signal(number, lambda *_: stopping.set())
        kept, hung = [], threading.Event()
        if api_url := environment.outside_api_url():
            say(f"Serving {home} on the Prefect server at {connection.public_address(api_url)}.")
            connection.check_outside_server(api_url)
        else:
            listener = stack.enter_context(_listen(host, port, guarded=bool(password) or waive_password))
            address = _address(listener)
            environment.use_server(f"{address}/api", password)
            connection.announce(home, f"{address}/api")
            descriptor = listener.fileno()
            arguments = ("deployments.server", str(descriptor), "full")
            kept.append(_Kept("Prefect server", lambda: Child(home, *arguments, descriptors=[descriptor])))
            threading.Thread(target=_watch_health, args=[address, hung], daemon=True).start()
            say(f"Serving {home}. The Prefect UI is at {address}. Ctrl-C stops.")
        kept.append(_Kept("runner", lambda: Child(home, "deployments.runners")))
        for each in kept:  # unwound in reverse: the runner reports its last runs to the server
            stack.callback(each.stop)
        while not stopping.is_set():
            if hung.is_set():
                say("The Prefect server has stopped answering. Starting it again.")
                kept[0].stop()
                hung.clear()
            for each in kept:
                each.tend()
            time.sleep(0.25)
        say("Stopping.")
    say("Stopped.")


@contextmanager
def _only_one(home: Path) -> Iterator[None]:
    lock = FileLock(environment.prefect_folder(home) / "serve.lock")
    try:
        lock.acquire(timeout=0)
    except Timeout:
        api_url = connection.announced_api_url(home)
        where = f" at {api_url.removesuffix('/api')}" if api_url else ""
        raise SlfError(f"Another `slf serve` is already running on {home}{where}. Stop it first.") from None
    try:
        yield
    finally:
        lock.release()


def _listen(host: str, port: int, *, guarded: bool) -> socket.socket:
    try:
        family, _, _, _, address = min(socket.getaddrinfo(host, port, type=socket.SOCK_STREAM))
    except (OSError, UnicodeError):
        raise InputError(
            f"--host {host!r} is not an address. Use one of this machine's, like 127.0.0.1."
        ) from None
    if not guarded and not ipaddress.ip_address(address[0]).is_loopback:
        raise InputError(
            f"Anyone who reaches {host} could run code on this machine. Set a password with "
            "SLF_SERVER_PASSWORD, or add --no-password if something else guards the port."
        )
    try:
        return socket.create_server(address, family=family)
    except OSError as error:
        reason = os.strerror(error.errno or 0)
        raise SlfError(
            f"Can't listen on {host}, port {port}: {reason}. Use another --port or --host."
        ) from None


def _address(listener: socket.socket) -> str:
    """Return the address at which this machine reaches a socket."""
    host, port = listener.getsockname()[:2]
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


def _watch_health(address: str, hung: threading.Event) -> None:
    direct, silent = urllib.request.build_opener(urllib.request.ProxyHandler({})), 0
    while True:
        time.sleep(_HEALTH_CHECK_S)
        try:
            direct.open(f"{address}/api/health", timeout=_HEALTH_CHECK_S).close()
            silent = 0
        except (OSError, HTTPException):
            silent += 1
        if silent == _SILENT_CHECKS_TO_RESTART:
            hung.set()
            silent = 0
