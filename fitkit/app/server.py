"""Serving the page on loopback."""

import socket
from importlib.resources import files
from pathlib import Path

import uvicorn
from shiny import App

from fitkit._messages import Message, Option
from fitkit.app.guard import Guard
from fitkit.app.inputs import LARGEST_UPLOAD
from fitkit.app.tab import open_tab
from fitkit.app.views.layout import page
from fitkit.errors import InputError

_LOOPBACK = "127.0.0.1"


class PageServer:
    """Accepts connections from the moment it is made, and answers them while `run` runs."""

    def __init__(self, port: int = 0) -> None:
        try:
            self._socket = socket.create_server((_LOOPBACK, port))
        except OSError:
            raise InputError(
                f"port {port} is in use or reserved",
                Message("Leave out ", Option("port"), " to get a free one."),
            ) from None
        port = self._socket.getsockname()[1]
        self.url = f"http://{_LOOPBACK}:{port}/"
        assets = {
            "/static": Path(__file__).with_name("static"),
            "/plotly.min.js": Path(str(files("plotly") / "package_data" / "plotly.min.js")),
        }
        app = App(page(), open_tab, static_assets=assets)
        config = uvicorn.Config(
            Guard(app, port),
            lifespan="off",
            log_level="warning",
            proxy_headers=False,
            ws_max_size=LARGEST_UPLOAD * 3 // 2,  # base64 adds a third
            ws_per_message_deflate=False,
            ws_ping_interval=None,  # a laptop that sleeps must not lose its tab
            timeout_graceful_shutdown=2,
        )
        self._server = uvicorn.Server(config)

    def run(self) -> None:
        with self._socket:
            self._server.run([self._socket])

    def stop(self) -> None:
        self._server.should_exit = True
