"""From a table to a downloaded report, in Chromium."""

import io
import json
import math
import re
import socket
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from pypdf import PdfReader
from scipy.integrate import cumulative_trapezoid
from scipy.optimize import brentq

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
    assert "Zn leached (%): 20" in tab.point_at(40, 20)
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
    assert tab.headline.inner_text() in text.replace("- ", "-")  # a line may break at a hyphen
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
    tab.step.locator(".plot").press("ArrowRight")
    expect(tab.step.locator(".chart .note")).to_contain_text("reaction model: bed mass (kg)")
    # X = 7/8 at half of τ.
    assert written("reactor")["bed_mass_kg"] == pytest.approx(2 * 50, rel=2e-3)
    ours, theirs = sheets(tab.download("Excel workbook", tmp_path)), sheets("reports/reactor/parameters.xlsx")
    assert next(iter(ours.values())) == next(iter(theirs.values()))
    assert reached == []


def balance_record(heating, sample_mg):
    """Simulated: first order with E = 180 kJ/mol and A = 4×10¹⁰/min, on a balance that drifts as it heats."""
    kelvins = np.linspace(573, 1073, 251)
    minutes = (kelvins - 573) / heating
    left = np.exp(-cumulative_trapezoid(4e10 * np.exp(-180e3 / 8.314 / kelvins), minutes, initial=0))
    masses = sample_mg * (0.86 + 0.14 * left) + 0.004 * (kelvins - 573)
    rows = (f"{t:.4f},{k:.1f},{m:.4f}" for t, k, m in zip(minutes, kelvins, masses, strict=True))
    return "\n".join(["time (min),temperature (K),mass (mg)", *rows])


def test_ramps_less_their_blanks_predict_a_kilns_programme(tab, tmp_path, no_report):
    for heating in (2, 6, 20):
        tab.upload(f"clay {heating}.csv", balance_record(heating, 20))
        tab.shows(f"clay {heating}.csv")
    for heating in (2, 6, 20):
        tab.upload(f"empty {heating}.csv", balance_record(heating, 0), "#blank_file")
        tab.shows(f"empty {heating}.csv")
    tab.press("Fit it")
    expect(tab.headline).to_be_visible()
    tab.press("Drag a window")
    tab.drag((620, 0.5), (1020, 0.5))
    expect(tab.step.locator(".command")).to_contain_text(re.compile(r"--window \"6[\d.]+ to 10\d\d K\""))
    tab.press("E(X)")
    expect(tab.step.locator(".ytitle")).to_have_text("activation energy (kJ/mol)")
    assert tab.step.locator(".plot").evaluate("plot => plot.data.at(-2).y") == pytest.approx(
        [180] * 19, abs=3
    )
    tab.run_commands(tmp_path)

    tab.go_to("Predict")
    tab.enter("Or a heating programme", "300 K; 820 K in 1 s; hold 10 min")
    tab.drawn()
    said = re.search(r"the conversion is ([\d.]+)%", tab.headline.inner_text())[1]
    assert float(said) == pytest.approx(100 - 100 * math.exp(-4e11 * math.exp(-180e3 / 8.314 / 820)), abs=1.5)
    assert tab.headline.inner_text() in tab.run_commands(tmp_path)


@pytest.mark.usefixtures("no_plots")
def test_a_second_metal_of_the_fit_takes_its_share_of_a_trains_acid(tab, tmp_path, no_report):
    rows = [
        f"{t},{100 * x},{100 * (1 - (1 - t / 400) ** 3):.1f}" for t, x in zip(TIMES, CONVERSIONS, strict=True)
    ]
    tab.upload("ore.csv", "\n".join(["time (min),Zn (%),Fe (%)", *rows]))
    tab.enter("Conditions of single runs", "*: concentration=160 g/L")
    tab.press("Fit it")
    tab.choose("Model to report", "surface reaction")
    tab.choose("Extra terms", "none")
    tab.go_to("Reactor")
    for group in ("Leach train", "Vessel", "Assumptions"):
        tab.step.locator("aside").get_by_text(group, exact=True).click()
    tab.choose("Flow of liquor", "with the solids")
    for label, text in {
        "Feed rate": "10 t/h",
        "Pulp density": "100 g/L",
        "Fluid reactant in the reactor": "160 g/L",
        "Reagent used": "500 kg/t",
        "Reagent used by other metals": "Fe=400 kg/t",
        "Particle density": "4000 kg/m3",
        "Reaction order": "1",
        "Residence time": "2 h",
    }.items():
        tab.enter(label, text)
    expect(tab.headline).to_contain_text("The recovery of Zn")
    tab.run_commands(tmp_path)

    def recovery(acid, tau):
        a = 120 * acid / tau
        return 3 * a - 6 * a**2 + 6 * a**3 * (1 - math.exp(-1 / a))

    # A tonne of ore comes with 1,600 kg of acid; `acid` is the share that is left in the tank.
    acid = brentq(
        lambda acid: 1600 * (1 - acid) - 500 * recovery(acid, 100) - 400 * recovery(acid, 400), 0.1, 1
    )
    assert written("reactor")["conversion"] == pytest.approx(recovery(acid, 100), abs=0.002)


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

    tab.enter("Window", "soon")
    expect(tab.problem).to_contain_text("is not a range of times")
    expect(tab.field("Window")).to_have_value("soon")
    expect(tab.field("Read a as")).to_have_value("time")
    expect(tab.field("Pasted cells")).to_have_value(cells("a\tb"))
    tab.enter("Window", "")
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
    expect(tab.headline).to_contain_text(f"are {100 * mean:.0f}% converted")


def test_a_downer_example_is_fitted_and_predicts(tab, tmp_path):
    tab.pick("simulated-high-conversion")
    tab.drawn()
    for key in ("ArrowRight", "ArrowRight", "Enter"):
        tab.step.locator(".plot").press(key)
    tab.shows("left out on request")
    tab.enter("Name of 3 m/s, 15 kg/m2/s", "Tuesday")
    tab.enter("Gas velocity of 3 m/s, 15 kg/m2/s", "310 cm/s")
    tab.shows("is 310 cm/s, as given")
    tab.press("Fit it")
    expect(tab.step.locator(".legend")).to_contain_text("Tuesday")
    tab.choose("Number of tanks n", "4")
    expect(tab.step.locator(".change")).to_contain_text("Now missing the points by")
    tab.go_to("Reactor")
    for label, text in {"Gas velocity": "3 m/s", "Solids flux": "15 kg/m2/s", "Length": "5 m"}.items():
        tab.enter(label, text)
    expect(tab.step.locator(".answer caption").first).to_contain_text("Predictions")
    tab.shows("71 readings")
    tab.shows("Simulated data")
    assert tab.headline.inner_text() in tab.run_commands(tmp_path)
    folder = Path("reports", "simulated-high-conversion")
    assert written(folder.name)["n"]["value"] == 4
    velocities = {run["name"]: run["gas_velocity_m_s"] for run in written(folder.name)["runs"]}
    assert (velocities["Tuesday"], velocities["3 m/s, 8.4 kg/m2/s"]) == pytest.approx((3.1, 3))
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


def test_the_page_asks_what_the_terminal_asks(tab, no_report, no_plots):
    tab.upload(
        "centre.xlsx", (Path(__file__).parents[1] / "fixtures/cases/five-factors-no-centre.xlsx").read_bytes()
    )
    tab.press("as in the run that the tables share")
    tab.shows("Does this look like your data?")
    expect(tab.field("Temperature")).to_have_value("60 C")
    tab.press("Fit it")
    tab.shows("Varied: temperature, diameter, concentration, stirring and solid/liquid")
    tab.action("New")
    tab.paste(cells("a\tb"))
    tab.press("'a' as time, 'b' as conversion")
    tab.press("hours")
    tab.press("Fit it")
    tab.shows("--time-unit h")
