"""The page with 20 runs of 20,000 points, beside 20 runs of 20: `python -m benchmarks.page_speed`.

Needs the `dev` extra and Chromium. The data are simulated.
"""

import shutil
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import openpyxl
from playwright.sync_api import Page, sync_playwright

from benchmarks._process import at_most
from fitkit.app.server import PageServer

RUNS, LONG, SHORT, REPEATS = 20, 20_000, 20, 5
TARGETS = {"leave out a point": 3.0, "zoom": 3.0}
_OFFLINE = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
_DRAWN = """count => {
    const chart = charts.get("data");
    const out = chart?.spec?.panels[0].traces[0].out.length;
    return out === count && !chart.root.ariaBusy && chart.listening;
}"""
_ZOOM = """async end => {
    const chart = charts.get("data");
    chart.view = {x: [0, end], y: [0, 1]};
    await chart.draw();
    await new Promise(painted => requestAnimationFrame(() => setTimeout(painted)));
}"""


def write_study(path: Path, points: int) -> Path:
    """A workbook, which is the slowest kind of file to parse."""
    random, book = np.random.default_rng(1), openpyxl.Workbook(write_only=True)
    seconds = np.linspace(1, 10_000, points)
    for run in range(RUNS):
        sheet = book.create_sheet(f"{600 + 10 * run} C")
        sheet.append(["time (s)", "X"])
        left = np.maximum(1 - seconds / (30_000 * 0.88**run), 0) ** 3
        for row in np.column_stack([seconds, 1 - left + random.normal(0, 0.003, points)]).round(4).tolist():
            sheet.append(row)
    book.save(path)
    return path


def timed(*steps: Callable[[], object]) -> float:
    started = time.perf_counter()
    for step in steps:
        step()
    return time.perf_counter() - started


def costs(page: Page, study: Path) -> dict[str, float]:
    def drawn(points_out: int) -> Callable[[], object]:
        return lambda: page.wait_for_function(_DRAWN, arg=points_out)

    first = timed(lambda: page.set_input_files("#files", study), drawn(0))
    plot, clicks = page.locator("#data .plot"), []
    for count in range(1, REPEATS + 1):
        plot.press("ArrowRight")
        clicks.append(timed(lambda: plot.press("Enter"), drawn(count)))
    zooms = [timed(lambda end=end: page.evaluate(_ZOOM, end)) for end in np.linspace(5e3, 9e3, REPEATS)]
    return {"first plot": first, "leave out a point": np.median(clicks), "zoom": np.median(zooms)}


def main() -> bool:
    server = PageServer()
    threading.Thread(target=server.run, daemon=True).start()
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        browser, found = (
            playwright.chromium.launch(executable_path=shutil.which("chromium"), args=_OFFLINE),
            {},
        )
        for points in (SHORT, SHORT, LONG):  # the first only warms up
            page = browser.new_page(viewport={"width": 1366, "height": 768})
            page.goto(server.url)
            found[points] = costs(page, write_study(Path(folder, "simulated.xlsx"), points))
            page.close()
    server.stop()
    for name, seconds in found[LONG].items():
        print(f"{name}: {seconds:.2f} s, against {found[SHORT][name]:.2f} s")
    met = [at_most(name, found[LONG][name] / found[SHORT][name], most) for name, most in TARGETS.items()]
    return all(met)


if __name__ == "__main__":
    sys.exit(0 if main() else 1)
