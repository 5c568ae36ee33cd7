"""The command, and the server's answers to plain requests."""

import base64
import contextlib
import http.client
import importlib.util
import json
import os
import queue
import signal
import socket
import subprocess
import sys
import webbrowser
from urllib.parse import urlsplit

import pytest
from click.testing import CliRunner

from fitkit.cli import main


def ask(url, path="/", method="GET", **headers):
    with contextlib.closing(http.client.HTTPConnection(urlsplit(url).netloc, timeout=120)) as connection:
        connection.request(method, path, headers={k.replace("_", "-"): v for k, v in headers.items()})
        return connection.getresponse()


@contextlib.contextmanager
def websocket(server, host, origin):
    """Always to the test's own server; `host` only fills the header."""
    from websockets.sync.client import connect

    with (
        socket.create_connection(("127.0.0.1", urlsplit(server.url).port)) as line,
        connect(f"ws://{host}/websocket/", sock=line, origin=origin, open_timeout=120) as opened,
    ):
        yield opened


@pytest.mark.parametrize(
    ("request_parts", "status"),
    [
        ({}, 200),
        ({"host": "localhost:{port}"}, 200),
        ({"origin": "http://127.0.0.1:{port}"}, 200),
        ({"host": "other.example:{port}"}, 403),
        ({"host": "127.0.0.1.other.example:{port}"}, 403),
        ({"origin": "http://other.example"}, 403),
        ({"origin": "null"}, 403),
        ({"sec_fetch_site": "cross-site", "sec_fetch_dest": "iframe"}, 403),
        ({"sec_fetch_site": "cross-site", "sec_fetch_dest": "document"}, 200),
        ({"method": "POST", "path": "/session/a/upload/b"}, 403),
        ({"path": "/?_state_id_=a"}, 403),
        ({"path": "/static/../_server.py"}, 404),
    ],
)
def test_only_the_page_itself_is_answered(server, request_parts, status):
    port = urlsplit(server.url).port
    assert ask(server.url, **{k: v.format(port=port) for k, v in request_parts.items()}).status == status


def test_the_page_forbids_framing_and_caching(server):
    headers = ask(server.url).headers
    assert "frame-ancestors 'none'" in headers["content-security-policy"]
    assert (headers["x-frame-options"], headers["cache-control"]) == ("DENY", "no-store")


@pytest.mark.parametrize(
    ("host", "origin"),
    [
        ("{own}", None),
        ("{own}", "null"),
        ("{own}", "http://other.example"),
        ("other.example", "http://other.example"),
    ],
)
def test_a_websocket_needs_the_pages_own_host_and_origin(server, host, origin):
    from websockets import InvalidStatus

    own = urlsplit(server.url).netloc
    with pytest.raises(InvalidStatus, match="403"), websocket(server, host.format(own=own), origin):
        pass


def test_the_server_enforces_the_size_limit_itself(server):
    from websockets import ConnectionClosed

    from fitkit.app.inputs import LARGEST_UPLOAD

    own = urlsplit(server.url).netloc
    files = [{"name": "a.csv", "content": base64.b64encode(bytes(LARGEST_UPLOAD + 1)).decode()}]
    with websocket(server, own, f"http://{own}") as line:
        line.send(json.dumps({"method": "init", "data": {"upload": files}}))
        while "more than the 50 MB" not in line.recv(timeout=120):
            pass
        with pytest.raises(ConnectionClosed):
            line.send(json.dumps({"method": "update", "data": {"paste": " " * 2 * LARGEST_UPLOAD}}))
            while True:
                line.recv(timeout=120)


def test_a_missing_extra_gets_a_one_line_hint(monkeypatch):
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None)
    ran = CliRunner().invoke(main, ["app"])
    assert ran.exit_code == 2
    assert len(ran.output.splitlines()) == 1
    assert "pip install" in ran.output


def test_a_port_in_use_is_refused(server):
    ran = CliRunner().invoke(main, ["app", "--no-browser", "--port", str(urlsplit(server.url).port)])
    assert (ran.exit_code, "is in use" in ran.output) == (2, True)


def test_the_browser_is_opened_at_a_loopback_socket_unless_told_not_to(server, monkeypatch):
    opened, bound = queue.Queue(), []

    def run(self):
        with self._socket:
            bound.append(self._socket.getsockname())

    monkeypatch.setattr(webbrowser, "open", opened.put)
    monkeypatch.setattr(type(server), "run", run)
    assert CliRunner().invoke(main, ["app", "--no-browser"]).exit_code == 0
    assert CliRunner().invoke(main, ["app"]).exit_code == 0
    assert bound[1][0] == "127.0.0.1"
    assert opened.get(timeout=120) == f"http://127.0.0.1:{bound[1][1]}/"
    assert opened.empty()


@pytest.mark.skipif(os.name == "nt", reason="Windows cannot send Ctrl+C to one process")
def test_the_command_serves_until_interrupted():
    pytest.importorskip("shiny")
    # A test run in the background inherits an ignored Ctrl+C.
    start = "import signal, fitkit.cli; signal.signal(2, signal.default_int_handler); fitkit.cli.main()"
    command = [sys.executable, "-c", start, "app", "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        try:
            assert ask(process.stdout.readline().split()[-1]).status == 200
            process.send_signal(signal.SIGINT)
            assert (process.wait(timeout=120), process.stderr.read()) == (0, "")
        finally:
            process.kill()
