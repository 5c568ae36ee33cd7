"""From a table to a downloaded report, in Chromium."""

import io
import json
import math
import socket
import zipfile
from pathlib import Path

import openpyxl
import pytest
from pypdf import PdfReader

from tests.app.tab import CONVERSIONS, TIMES, cells, expect


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def sheets(path):
    return {sheet.title: list(sheet.values) for sheet in openpyxl.load_workbook(path)}


def written(name):
    return json.loads(Path("reports", name, "result.json").read_text())


def workbook_with_a_bad_point():
    book, stream = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["Time (min)", "Zn leached (%)"])
    for time, conversion in zip(TIMES, CONVERSIONS, strict=True):
        book.active.append([time, 20 if time == 40 else 100 * conversion])
    book.save(stream)
    return stream.getvalue()


def test_from_an_uploaded_workbook_to_a_pdf_and_a_reactor(tab, tmp_path, monkeypatch):
    reached = []
    monkeypatch.setattr(socket.socket, "connect", lambda _, address: reached.append(address))
    tab.upload("zinc leach.xlsx", workbook_with_a_bad_point())
    expect(tab.field("Read Zn leached (%) as").locator(":checked")).to_have_text("conversion")
    assert "conversion (%): 20" in tab.point_at(40, 20)
    tab.click_point(40, 20)
    tab.shows("8 of 9")
    tab.press("Drag a window")
    tab.drag((2, 50), (75, 50))
    tab.shows("7 of 9")
    tab.press("Fit it")
    expect(tab.headline).to_contain_text("surface reaction")
    tab.choose("Model to report", "surface reaction")
    tab.choose("Extra terms", "none")
    tab.step.locator("aside").get_by_text("Report", exact=True).click()
    tab.enter("Author", "A. N. Example")
    tab.shows("--author")
    tab.shows("--model reaction --terms none")

    pdf = tab.download("PDF report", tmp_path)
    text = " ".join(" ".join(page.extract_text() for page in PdfReader(pdf).pages).split())
    assert pdf.name == "zinc-leach-report.pdf"
    assert tab.headline.inner_text() in text
    assert "A. N. Example" in text
    assert "at 40 min: left out on request" in text
    tab.step.get_by_text("How well the model fits").click()
    figure = tab.step.locator(".more[open] img").first
    figure.scroll_into_view_if_needed()
    expect(figure).not_to_have_js_property("naturalWidth", 0)

    assert tab.headline.inner_text() in tab.run_commands(tmp_path)
    folder = Path("reports", "zinc-leach")
    assert written("zinc-leach")["series"][0]["runs"][0]["tau_s"]["value"] == pytest.approx(6000, rel=2e-3)
    assert sheets(tab.download("Excel workbook", tmp_path)) == sheets(folder / "parameters.xlsx")
    figures = zipfile.ZipFile(tab.download("Figures", tmp_path))
    assert set(figures.namelist()) == {path.name for path in folder.glob("*.png")} != set()
    vectors = zipfile.ZipFile(tab.download("single column", tmp_path))
    assert b"<svg" in vectors.read("fit--single.svg")
    width = PdfReader(vectors.open("fit--single.pdf")).pages[0].mediabox.width
    assert float(width) == pytest.approx(85 / 25.4 * 72, abs=0.5)

    tab.press("Size a reactor")
    tab.choose("Flow of solids", "plug flow")
    tab.enter("Feed rate", "2 kg/min")
    tab.enter("Target conversion", "87.5%")
    expect(tab.headline).to_contain_text("plug flow")
    assert tab.headline.inner_text() in tab.run_commands(tmp_path)
    # X = 7/8 at half of τ.
    assert written("reactor")["bed_mass_kg"] == pytest.approx(2 * 50, rel=2e-3)
    ours, theirs = sheets(tab.download("Excel workbook", tmp_path)), sheets("reports/reactor/parameters.xlsx")
    assert next(iter(ours.values())) == next(iter(theirs.values()))
    assert reached == []


@pytest.mark.usefixtures("no_plots")
def test_pasted_cells_are_mended_beside_each_error(tab, tmp_path, no_report):
    tab.paste(cells("a\tb"))
    expect(tab.problem).to_contain_text("it looks like “Read as” of 'a' set to time")
    tab.choose("Read a as", "time")
    expect(tab.problem).to_contain_text("found no conversion column")
    tab.choose("Read b as", "conversion")
    expect(tab.problem).not_to_contain_text("found no")
    expect(tab.problem).to_contain_text("has no unit")
    tab.problem.get_by_label("Time unit").select_option("h")
    tab.shows("time (h)")

    tab.enter("Time window", "soon")
    expect(tab.problem).to_contain_text("is not a range of times")
    expect(tab.field("Time window")).to_have_value("soon")
    expect(tab.field("Read a as")).to_have_value("time")
    expect(tab.field("Pasted cells")).to_have_value(cells("a\tb"))
    tab.enter("Time window", "")
    tab.press("Fit it")
    tab.shows("--time-unit h")
    assert tab.headline.inner_text() in tab.run_commands(tmp_path)
    assert written("pasted")["series"][0]["runs"][0]["tau_s"]["value"] == pytest.approx(360_000, rel=0.01)

    tab.press("Size a reactor")
    tab.enter("Reactor temperature", "70 C")
    tab.enter("Residence time", "50 h")
    tab.problem.get_by_label("Temperature of the runs").fill("60 C")
    tab.page.keyboard.press("Enter")
    tab.problem.get_by_label("Activation energy").fill("0 kJ/mol")
    tab.page.keyboard.press("Enter")
    expect(tab.step.locator("aside").get_by_label("Activation energy")).to_be_visible()
    # Reaction control in mixed flow, with the mean residence time a = τ/2.
    a = 0.5
    mean = 3 * a - 6 * a**2 + 6 * a**3 * (1 - math.exp(-1 / a))
    expect(tab.headline).to_contain_text(f"{int(100 * mean)}.")


def test_a_downer_example_is_fitted_and_predicts(tab, tmp_path):
    tab.pick("simulated-high-conversion")
    tab.drawn()
    for key in ("ArrowRight", "ArrowRight", "Enter"):
        tab.step.locator(".plot").press(key)
    tab.shows("left out on request")
    tab.press("Fit it")
    tab.choose("Number of tanks n", "4")
    tab.go_to("Reactor")
    for label, text in {"Gas velocity": "3 m/s", "Solids flux": "15 kg/m2/s", "Length": "5 m"}.items():
        tab.enter(label, text)
    expect(tab.step.locator(".answer caption").first).to_contain_text("Predictions")
    tab.shows("71 readings")
    tab.shows("Simulated data")
    assert tab.headline.inner_text() in tab.run_commands(tmp_path)
    folder = Path("reports", "simulated-high-conversion")
    assert written(folder.name)["n"]["value"] == 4
    assert sheets(tab.download("Excel workbook", tmp_path)) == sheets(folder / "parameters.xlsx")


@pytest.mark.usefixtures("no_plots")
def test_dropped_files_make_one_study_and_a_bare_temperature_gets_its_unit(tab):
    dropped = tab.page.evaluate_handle(
        """files => {
            const transfer = new DataTransfer();
            for (const [name, text] of files) transfer.items.add(new File([text], name));
            return transfer;
        }""",
        [["500.txt", cells()], ["600.txt", cells("time (s)\tconversion")]],
    )
    tab.page.dispatch_event("footer", "drop", {"dataTransfer": dropped})
    tab.shows("set the “Unit” of temperature to C")
    tab.enter("Unit of temperature", "C")
    tab.shows("600 °C")
    expect(tab.field("Unit of temperature")).to_have_value("C")
    tab.press("Undo all my changes")
    expect(tab.step).not_to_contain_text("600 °C")


@pytest.mark.usefixtures("no_plots")
def test_a_sieve_analysis_reaches_the_fit_and_the_command(tab, tmp_path, no_report):
    tab.paste(cells())
    tab.step.get_by_text("Sieve analysis", exact=True).click()
    tab.upload("sizes.csv", "diameter (um),mass (%)\n90,50\n110,50\n", "#sieve_file")
    expect(tab.step.get_by_role("button", name="Remove sizes.csv")).to_be_visible()
    tab.go_to("Result")
    tab.shows("--sieve sizes.csv")
    assert tab.headline.inner_text() in tab.run_commands(tmp_path)
    assert written("pasted")["series"][0]["sieve"]["mass_fraction"] == pytest.approx([0.5, 0.5])


@pytest.mark.usefixtures("no_plots")
def test_a_downers_missing_properties_are_typed_beside_the_error(tab, datasets, no_report):
    lines = (datasets / "downer" / "simulated-ozone.csv").read_text().splitlines()
    tab.upload("rig.csv", "\n".join(",".join(line.split(",")[:4]) for line in lines[1:]))
    tab.press("Fit it")
    tab.problem.get_by_label("Particle diameter").fill("62 um")
    tab.page.keyboard.press("Tab")
    tab.page.keyboard.insert_text("1747 kg/m3")
    expect(tab.problem).not_to_contain_text("Particle diameter")
    tab.page.keyboard.press("Tab")
    tab.page.keyboard.insert_text('"1.8e-5 m2/s"')
    tab.page.keyboard.press("Enter")
    expect(tab.headline).to_be_visible()
    tab.go_to("Data")
    expect(tab.field("Particle density")).to_have_value("1747 kg/m3")
