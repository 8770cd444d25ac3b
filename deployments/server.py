"""The embedded Prefect server's process: `python -m deployments.server SOCKET full|brief`.

It answers on a socket that its parent has bound, so requests queue while it starts or restarts.
A brief server lasts for one command, and has neither the UI nor the scheduler.
"""

import gc
import os
import socket
import sys
from pathlib import Path

from filelock import FileLock

from deployments.children import end_with_parent


def _configure(folder: Path, port: int) -> None:
    defaults = {
        # Unpacked into the home, since the installation may be read-only.
        "PREFECT_SERVER_UI_STATIC_DIRECTORY": str(folder / "ui"),
        "PREFECT_SERVER_UI_API_URL": "/api",
        # By default any page open in the user's browser could create and start deployments.
        "PREFECT_SERVER_API_CORS_ALLOWED_ORIGINS": f"http://127.0.0.1:{port}",
        # Takes seconds, and a block registers its own type when it is saved.
        "PREFECT_SERVER_REGISTER_BLOCKS_ON_START": "false",
        "PREFECT_SERVER_DATABASE_TIMEOUT": "60",
        "PREFECT_SERVER_DATABASE_CONNECTION_TIMEOUT": "60",
    }
    for name, value in defaults.items():
        os.environ.setdefault(name, value)


def main(descriptor: int, *, brief: bool) -> None:
    end_with_parent()
    listener = socket.socket(fileno=descriptor)
    folder = Path(os.environ["PREFECT_HOME"])
    _configure(folder, listener.getsockname()[1])

    gc.disable()  # the imports make no garbage, and looking for it takes a fifth of the start
    import uvicorn
    from prefect.server.api.server import create_app

    class Server(uvicorn.Server):
        async def startup(self, sockets: list[socket.socket] | None = None) -> None:
            with FileLock(folder / "start.lock"):  # two servers must not migrate one database at once
                await super().startup(sockets)
            gc.freeze()
            gc.enable()

    app = create_app(ephemeral=brief, final=True)
    Server(uvicorn.Config(app, log_level="warning", timeout_graceful_shutdown=2)).run([listener])


if __name__ == "__main__":
    main(int(sys.argv[1]), brief=sys.argv[2] == "brief")
