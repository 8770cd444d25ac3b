"""The variables that configure Prefect. It reads them once, so they are set before it is imported."""

import os
from pathlib import Path

SERVER_USER = "slf"
HEARTBEAT_SECONDS = 30


def prefect_folder(home: Path) -> Path:
    folder = home / "prefect"
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    return folder


def empty_folder(home: Path) -> Path:
    """Return the folder to start processes in: Prefect would import a `flows/` found in theirs."""
    folder = prefect_folder(home) / "empty"
    folder.mkdir(exist_ok=True)
    return folder


def outside_api_url() -> str | None:
    """Return the address of the server that the user named in place of the embedded one."""
    return os.environ.get("PREFECT_API_URL", "").rstrip("/") or None


def configure(home: Path) -> None:
    """Point this process and its children at the home, and keep Prefect from calling out."""
    os.environ.update(
        SLF_HOME=str(home),
        PREFECT_HOME=str(prefect_folder(home)),
        DO_NOT_TRACK="1",
        PREFECT_SERVER_ANALYTICS_ENABLED="false",
        PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY="false",
        PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT="false",
        PREFECT_SERVER_EPHEMERAL_ENABLED="false",
        PREFECT_FLOWS_HEARTBEAT_FREQUENCY=str(HEARTBEAT_SECONDS),
        PREFECT_RESULTS_PERSIST_BY_DEFAULT="false",
    )
    # A company's proxy can't reach this machine's loopback.
    direct = os.environ.get("no_proxy") or os.environ.get("NO_PROXY")
    if direct != "*":
        hosts = ",".join(filter(None, [direct, "127.0.0.1,localhost"]))
        os.environ.update(no_proxy=hosts, NO_PROXY=hosts)


def use_server(api_url: str, password: str | None) -> None:
    """Point this process and its children at one of the home's own servers."""
    os.environ.update(PREFECT_API_URL=api_url, PREFECT_CLIENT_SERVER_VERSION_CHECK_ENABLED="false")
    os.environ.update(PREFECT_CLIENT_CSRF_SUPPORT_ENABLED="false")
    for name in ("PREFECT_API_AUTH_STRING", "PREFECT_SERVER_API_AUTH_STRING"):
        if password:
            os.environ[name] = f"{SERVER_USER}:{password}"
        else:
            os.environ.pop(name, None)
