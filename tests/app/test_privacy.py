"""What a tab, a file or another web site can and cannot do, in Chromium."""

import base64
import gc
import http.server
import tempfile
import threading
import weakref

import pytest

from tests.app.tab import CONVERSIONS, TIMES, cells, expect

pytestmark = pytest.mark.usefixtures("no_report")


@pytest.fixture
def other_site():
    """A second web site, on loopback, that notes what it is asked for."""
    asked = []

    class Blank(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path)
            self.send_response(200)
            self.send_header("content-type", "text/html")
            self.end_headers()
            self.wfile.write(b"<body>another site</body>")

        def log_message(self, *_):
            pass

    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Blank) as site:
        threading.Thread(target=site.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{site.server_port}/", asked
        site.shutdown()


CONNECT = """url => new Promise(resolve => {
    const socket = new WebSocket(url.replace("http", "ws") + "websocket/");
    socket.onopen = () => resolve("open");
    socket.onerror = () => resolve("refused");
})"""
LOAD = """([tag, url]) => new Promise(resolve => {
    const element = Object.assign(document.createElement(tag), {src: url});
    element.onload = () => resolve("loaded");
    element.onerror = () => resolve("refused");
    document.body.append(element);
})"""


def test_another_site_cannot_connect_to_the_page_frame_it_or_load_from_it(tab, context, server, other_site):
    other = context.new_page()
    other.goto(other_site[0])
    icon = ["img", f"{server.url}static/icon.svg"]
    assert (tab.page.evaluate(CONNECT, server.url), tab.page.evaluate(LOAD, icon)) == ("open", "loaded")
    assert (other.evaluate(CONNECT, server.url), other.evaluate(LOAD, icon)) == ("refused", "refused")
    other.evaluate(LOAD, ["iframe", server.url])
    assert other.frames[1].locator("#page").count() == 0

    other.evaluate("url => { location = url }", server.url)
    expect(other.locator("h1")).to_have_text("fitkit")


def test_the_page_cannot_reach_another_site(context, server, other_site):
    url, asked = other_site
    page = context.new_page()
    page.goto(server.url)
    assert page.evaluate(LOAD, ["img", url]) == page.evaluate(LOAD, ["script", url]) == "refused"
    assert page.evaluate("url => fetch(url, {mode: 'no-cors'}).then(() => true, () => false)", url) is False
    assert asked == []


@pytest.mark.usefixtures("no_plots")
def test_a_long_fit_shows_progress_and_leaves_another_tab_free_and_apart(open_tab, monkeypatch):
    from fitkit._kinetics import api

    analyse, release = api.analyse_kinetics, threading.Event()

    def slow_for_one_file(study, options, echo, progress):
        if study.provenance.inputs[0].name == "slow.txt":
            progress(1, 4)
            release.wait()
        return analyse(study, options, echo, progress)

    monkeypatch.setattr(api, "analyse_kinetics", slow_for_one_file)
    first = open_tab()
    try:
        first.upload("slow.txt", cells())
        first.press("Fit it")
        expect(first.step.get_by_role("progressbar", name="Fitting")).to_have_js_property("value", 0.25)
        second = open_tab()
        second.go_to("Result")
        second.shows("There are no data yet")
        second.upload("quick.txt", cells("time (h)\tconversion"))
        second.press("Fit it")
        second.shows("τ (h)")
        expect(first.headline).to_have_count(0)
    finally:
        release.set()
    first.shows("τ (min)")
    assert "quick.txt" not in first.page.content()
    assert "slow.txt" not in second.page.content()


@pytest.mark.usefixtures("no_plots")
def test_an_upload_never_touches_the_disk_and_ends_with_its_tab(tab, context, server, tmp_path, monkeypatch):
    from fitkit.app import desk
    from fitkit.app.inputs import File

    monkeypatch.setattr(desk, "KEPT_FOR", 0.5)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    tab.page.reload()
    tab.upload("private.txt", cells())
    tab.press("Fit it")
    address = server.url + tab.step.get_by_role("link", name="private.txt").get_attribute("href")
    assert context.request.get(address).text() == cells()
    assert [path for path in tmp_path.rglob("*") if path.is_file()] == []

    freed = threading.Event()
    (upload,) = (each for each in gc.get_objects() if type(each) is File and each.name == "private.txt")
    weakref.finalize(upload, freed.set)
    del upload
    assert not freed.is_set()
    tab.page.close()
    assert freed.wait(120)
    assert context.request.get(address).status == 404
    assert list(tmp_path.iterdir()) == []


@pytest.mark.usefixtures("no_plots")
def test_too_much_is_refused_and_the_data_stay(tab, tmp_path):
    from fitkit.app.inputs import LARGEST_UPLOAD

    tab.paste(cells())
    tab.shows("5 to 80")
    with (tmp_path / "huge.csv").open("wb") as stream:
        stream.truncate(LARGEST_UPLOAD + 1)
    tab.page.set_input_files("#files", tmp_path / "huge.csv")
    expect(tab.problem).to_contain_text("more than the 50 MB")
    tab.shows("5 to 80")


@pytest.mark.usefixtures("no_plots")
def test_no_file_or_field_makes_the_server_read_a_path(tab, tmp_path):
    secret = tmp_path / "secret.txt"
    secret.write_text(cells("run\ttime (min)\tconversion", "confidential\t"))
    tab.upload("study.toml", f'data = "{secret.as_posix()}"')
    expect(tab.problem).to_contain_text("Drop the tables themselves")
    tab.paste(str(secret))
    expect(tab.problem).to_contain_text("pasted.txt")

    def send(name, value):
        tab.page.evaluate("sent => Shiny.setInputValue(...sent, {priority: 'event'})", [name, value])

    send("upload", [{"name": "secret.txt", "datapath": str(secret), "size": 1}])
    expect(tab.page.locator("#refused")).to_contain_text("did not arrive whole")
    send("pick", str(secret))
    expect(tab.page.locator("#refused")).to_contain_text("no such example")
    send("remove", "pasted.txt")
    send("upload", [{"name": str(secret), "content": base64.b64encode(cells().encode()).decode()}])
    tab.shows("5 to 80")
    for name in ("sieve", "feed.sieve", "kinetics.from", "tracer.file"):
        send("entry", {"name": name, "value": str(secret)})
    for name in ("sieve", "blank", "save"):
        send("entry", {"name": f"option:{name}", "value": f'"{secret.as_posix()}"'})
    tab.go_to("Reactor")
    tab.enter("Target conversion", "50%")
    tab.shows("fitkit design reactor.toml")
    assert "confidential" not in tab.page.content()
    assert str(tmp_path) not in tab.download("reactor.toml", tmp_path).read_text()


def test_users_text_stays_text(tab):
    markup = "<i id=made onclick='x'>$(a)"
    second = "".join(f"\nother\tq\t{2 * t}\t{x}" for t, x in zip(TIMES, CONVERSIONS, strict=True))
    first = cells('run\t<i id="made">\ttime (min)\tconversion', f"{markup}\tq\t")
    tab.upload("<i id=made>.txt", first + second)
    assert markup in tab.point_at(20, CONVERSIONS[2])
    tab.click_point(20, CONVERSIONS[2])
    tab.shows("8 of 9")
    expect(tab.step.locator(".sheet")).to_contain_text('<i id="made">')
    expect(tab.page.locator("#loaded")).to_contain_text("<i id=made>.txt")
    tab.enter("Window", markup)
    expect(tab.problem).to_contain_text(markup)
    assert tab.page.locator("i").count() == 0
    tab.enter("Window", "")
    tab.press("Fit it")
    tab.shows("Repeat this analysis")
    expect(tab.step.locator(".numbers")).to_contain_text(markup)
    assert tab.page.locator("i").count() == 0


@pytest.mark.usefixtures("no_plots")
def test_a_fault_is_reported_in_place_and_the_tab_goes_on(tab, monkeypatch):
    from fitkit._kinetics import api

    tab.paste(cells())
    with monkeypatch.context() as patch:
        patch.setattr(api, "analyse_kinetics", lambda *_: 1 / 0)
        tab.press("Fit it")
        expect(tab.problem).to_contain_text("a fault of its own")
    tab.choose("Extra terms", "none")
    expect(tab.headline).to_contain_text("surface reaction")


@pytest.mark.usefixtures("no_plots")
def test_typing_survives_a_reading_that_ends_meanwhile(tab, monkeypatch):
    from fitkit.app import preview

    tab.paste(cells())
    tab.shows("5 to 80")
    read, release = preview.read, threading.Event()
    monkeypatch.setattr(preview, "read", lambda *given: release.wait() and read(*given))
    try:
        tab.choose("Unit of time (min)", "h")
        expect(tab.step.get_by_role("progressbar", name="Reading")).to_be_visible()
        tab.field("Unit of conversion").press_sequentially("%")
    finally:
        release.set()
    tab.shows("time (h)")
    expect(tab.field("Unit of conversion")).to_be_focused()
    tab.page.keyboard.press("Enter")
    tab.shows("conversion (%)")
