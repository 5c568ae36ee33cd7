import os
import shutil
import threading
from pathlib import Path

import pytest

from fitkit.errors import InputError

PATIENCE = int(os.environ.get("FITKIT_TEST_PATIENCE_MS", 120_000))  # only a failing test waits this long
QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


@pytest.fixture(scope="session")
def server():
    """In this process, so that a test can hold up a fit or look for what a closed tab left behind."""
    pytest.importorskip("shiny")
    from fitkit.app.server import PageServer

    running = PageServer()
    thread = threading.Thread(target=running.run, daemon=True)
    thread.start()
    yield running
    running.stop()
    thread.join()


@pytest.fixture(scope="module")
def browser(server):
    api = pytest.importorskip("playwright.sync_api")
    api.expect.set_options(timeout=PATIENCE)
    with api.sync_playwright() as playwright:
        on_path = filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome")))
        path = next(on_path, playwright.chromium.executable_path)
        if not Path(path).exists():
            pytest.skip("there is no Chromium on PATH, and Playwright has none of its own")
        chromium = playwright.chromium.launch(executable_path=path, args=QUIET, timeout=PATIENCE)
        yield chromium
        chromium.close()


@pytest.fixture
def context(browser):
    context = browser.new_context(viewport={"width": 1366, "height": 768})
    context.set_default_timeout(PATIENCE)
    yield context
    context.close()


@pytest.fixture
def open_tab(context, server):
    """Opens tabs of the page. Afterwards, none may have met an error or asked any other address."""
    from tests.app.tab import Tab

    tabs = []

    def opened():
        tabs.append(Tab(context.new_page(), server.url))
        return tabs[-1]

    yield opened
    own = (server.url, server.url.replace("http", "ws"), "data:")
    for tab in tabs:
        assert any(address.startswith("ws:") for address in tab.requested)
        assert [address for address in tab.requested if not address.startswith(own)] == []
        assert tab.errors == []


@pytest.fixture
def no_report(server, monkeypatch):
    """Typesetting takes longer than all the rest of a journey."""
    from fitkit.app import answers

    def refuse(*_):
        raise InputError("This test needs no report")

    monkeypatch.setattr(answers, "write_report", refuse)


@pytest.fixture
def no_plots(context):
    """Loading plotly.js costs seconds in each tab."""
    idle = "window.Plotly = {react: () => new Promise(() => {})}"
    context.route("**/plotly.min.js", lambda route: route.fulfill(body=idle, content_type="text/javascript"))


@pytest.fixture
def tab(open_tab):
    return open_tab()
