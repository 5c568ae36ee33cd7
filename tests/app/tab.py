"""The page as a visitor works it."""

import shlex

from click.testing import CliRunner

from fitkit.cli import main

# X = 1 − (1 − t/τ)³ with τ = 100 min, to three decimals.
TIMES = (5, 10, 20, 30, 40, 50, 60, 70, 80)
CONVERSIONS = [round(1 - (1 - time / 100) ** 3, 3) for time in TIMES]


def cells(headers="time (min)\tconversion", prefix=""):
    return "\n".join([headers, *(f"{prefix}{t}\t{x}" for t, x in zip(TIMES, CONVERSIONS, strict=True))])


def expect(locator):
    from playwright.sync_api import expect

    return expect(locator)


class Tab:
    def __init__(self, page, url):
        self.page, self.requested, self.errors, self._ran = page, [], [], set()
        page.on("request", lambda request: self.requested.append(request.url))
        page.on("websocket", lambda socket: self.requested.append(socket.url))
        page.on("pageerror", lambda error: self.errors.append(str(error)))
        page.on(
            "console",
            lambda line: line.type == "error" and self.errors.append(f"{line.text} {line.location}"),
        )
        page.goto(url)
        page.wait_for_function("() => window.Shiny?.shinyapp?.config?.sessionId")
        self.step = page.locator("main:visible")
        self.problem = page.locator(".problem:visible:not(.files *)")
        self.headline = self.step.locator(".fitkit-headline")

    def upload(self, name, content, chooser="#files"):
        body = content.encode() if isinstance(content, str) else content
        self.page.set_input_files(chooser, {"name": name, "mimeType": "text/plain", "buffer": body})

    def paste(self, text):
        self.page.get_by_label("Pasted cells").fill(text)

    def pick(self, example):
        self.page.get_by_label("Or try an example").select_option(example)

    def field(self, label):
        return self.step.get_by_label(label, exact=True).first

    def enter(self, label, text):
        self.field(label).fill(text)
        self.field(label).press("Enter")

    def choose(self, label, text):
        self.field(label).select_option(label=text)

    def press(self, name):
        self.step.get_by_role("button", name=name).first.click()

    def go_to(self, step):
        self.page.locator("nav").get_by_role("button", name=step).click()

    def shows(self, text):
        expect(self.step).to_contain_text(text)

    def drawn(self):
        self.step.locator(".chart:not([aria-busy]) .plot .trace").first.wait_for(state="attached")

    def place_of(self, x, y):
        """On the screen, of a point in the plot's units."""
        self.drawn()
        self.step.locator(".plot").scroll_into_view_if_needed()
        return self.step.locator(".plot").evaluate(
            """(plot, [x, y]) => {
                const {xaxis, yaxis} = plot._fullLayout, box = plot.getBoundingClientRect();
                return [box.left + xaxis._offset + xaxis.d2p(x), box.top + yaxis._offset + yaxis.d2p(y)];
            }""",
            [x, y],
        )

    def point_at(self, x, y):
        """The label that appears."""
        self.page.mouse.move(*self.place_of(x, y), steps=3)
        label = self.step.locator(".hovertext")
        expect(label).to_contain_text(f": {x:g}")
        return label.text_content()

    def click_point(self, x, y):
        self.point_at(x, y)
        # As when the page draws the plot again under the pointer.
        self.step.locator(".plot").evaluate("plot => Plotly.Fx.unhover(plot)")
        self.page.mouse.down()
        self.page.mouse.up()

    def drag(self, start, end):
        self.page.mouse.move(*self.place_of(*start))
        self.page.mouse.down()
        self.page.mouse.move(*self.place_of(*end), steps=3)
        self.page.mouse.up()

    def action(self, name):
        self.page.locator("header").get_by_role("button", name=name, exact=True).click()

    def save(self, folder):
        with self.page.expect_download() as started:
            self.page.keyboard.press("Control+s")
        started.value.save_as(folder / started.value.suggested_filename)
        return folder / started.value.suggested_filename

    def download(self, link, folder):
        with self.page.expect_download() as started:
            self.step.get_by_role("link", name=link).click()
        path = folder / started.value.suggested_filename
        started.value.save_as(path)
        return path

    def run_commands(self, folder):
        """Downloads the files on offer and runs the commands on show; returns what the last one prints."""
        lines = self.step.locator(".command").inner_text().splitlines()
        for name in self.step.locator(".repeat a").all_inner_texts():
            self.download(name, folder)
        for line in [line for line in lines if line not in self._ran]:
            self._ran.add(line)
            program, *words = shlex.split(line)
            ran = CliRunner().invoke(main, words, catch_exceptions=False)
            assert (program, ran.exit_code) == ("fitkit", 0), ran.output
        return " ".join(ran.stdout.split())
