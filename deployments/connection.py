"""Finds a Prefect server for a command's flows, or starts one for the occasion."""

import json
import os
import secrets
import shutil
import socket
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from pathlib import Path
from urllib.parse import urlsplit

from deployments import environment
from deployments.children import Child
from slfcore.errors import SlfError

ADDRESS_FILE = "server.json"
_START_PATIENCE_S = 600
_LEAST_FREE_BYTES = 5_000_000


def announce(home: Path, api_url: str) -> None:
    """Tell the home's other commands where the embedded server of `slf serve` is."""
    import psutil

    text = json.dumps({"api_url": api_url, "pid": os.getpid(), "started": psutil.Process().create_time()})
    (environment.prefect_folder(home) / ADDRESS_FILE).write_text(text)


def announced_api_url(home: Path) -> str | None:
    """Return the address of the embedded server, if the `slf serve` that announced it still runs."""
    import psutil

    try:
        facts = json.loads((environment.prefect_folder(home) / ADDRESS_FILE).read_text())
        alive = abs(psutil.Process(facts["pid"]).create_time() - facts["started"]) < 2
    except (OSError, ValueError, psutil.Error):
        return None
    return str(facts["api_url"]) if alive else None


def server_problem(api_url: str, timeout_s: float) -> str | None:
    """Return why a server can't be used with this process's credentials, or None if it can."""
    import httpx

    user, _, password = os.environ.get("PREFECT_API_AUTH_STRING", "").partition(":")
    key = os.environ.get("PREFECT_API_KEY")
    try:
        reply = httpx.post(
            f"{api_url}/flows/count",
            auth=(user, password) if user else None,
            headers={"Authorization": f"Bearer {key}"} if key else None,
            timeout=timeout_s,
            verify=api_url.startswith("https") and _trusts_only_certificates(),
        )
    except (httpx.HTTPError, httpx.InvalidURL) as error:
        return f"doesn't answer ({str(error) or type(error).__name__})"
    if reply.status_code == httpx.codes.UNAUTHORIZED:
        return "refuses the password in PREFECT_API_AUTH_STRING"
    # A server that wants a CSRF token, which Prefect's client brings, answers 403.
    usable = reply.is_success or reply.status_code == httpx.codes.FORBIDDEN
    return None if usable else f"answers {reply.status_code} (its address should end in /api)"


def _trusts_only_certificates() -> bool:
    return os.environ.get("PREFECT_API_TLS_INSECURE_SKIP_VERIFY", "").lower() not in ("1", "true")


def public_address(url: str) -> str:
    """Return an address without the credentials that it may hold."""
    parts = urlsplit(url)
    return parts._replace(netloc=parts.netloc.rpartition("@")[2]).geturl()


def explain(home: Path, problem: str) -> str:
    """Return a fault of the server, naming a full disk if there is one, which Prefect never does."""
    with suppress(OSError):
        if shutil.disk_usage(home).free < _LEAST_FREE_BYTES:
            return f"The disk that holds {home} is full. Free some space. ({problem})"
    return problem


def check_outside_server(api_url: str) -> None:
    if problem := server_problem(api_url, timeout_s=30):
        raise SlfError(
            f"The Prefect server at {public_address(api_url)} {problem}. Correct PREFECT_API_URL, "
            "or unset it to use the embedded server."
        )


@contextmanager
def connected(home: Path, password: str | None, module: str) -> Iterator[None]:
    """Configure Prefect for flows that run in this process, and print nothing of its own.

    Prefect must not have been imported. ``module`` is the one that will be needed: importing it
    takes about as long as a server's start, so the two are done side by side.
    """
    environment.configure(home)
    os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "CRITICAL")
    if api_url := environment.outside_api_url():
        check_outside_server(api_url)
    elif not _join_served(home, password):
        with _brief_server(home, module):
            yield
        return
    yield


def _join_served(home: Path, password: str | None) -> bool:
    if api_url := announced_api_url(home):
        environment.use_server(api_url, password)
        return server_problem(api_url, timeout_s=60) is None
    return False


@contextmanager
def _brief_server(home: Path, module: str) -> Iterator[None]:
    log_path = environment.prefect_folder(home) / "brief-server.log"
    with socket.create_server(("127.0.0.1", 0)) as listener, log_path.open("wb") as log:
        api_url = f"http://127.0.0.1:{listener.getsockname()[1]}/api"
        environment.use_server(api_url, secrets.token_urlsafe())
        descriptor = listener.fileno()
        server = Child(
            home, "deployments.server", str(descriptor), "brief", descriptors=[descriptor], log=log
        )
    try:
        import_module(module)
        if problem := server_problem(api_url, _START_PATIENCE_S):
            raise SlfError(explain(home, f"The embedded Prefect server {problem}. See {log_path}."))
        yield
    finally:
        _flush_to_server()
        server.stop(patience_s=10)


def _flush_to_server() -> None:
    """Send the logs and events that Prefect would send at exit, when the server is gone."""
    if "prefect.flow_engine" in sys.modules:
        from prefect.events.worker import EventsWorker
        from prefect.logging.handlers import APILogWorker

        APILogWorker.drain_all(timeout=10)
        EventsWorker.drain_all(timeout=10)
