"""The answer first, several series side by side, and the workbook's charts."""

import re
import zipfile

import numpy as np
import openpyxl
import pytest
from openpyxl.utils import range_boundaries
from pypdf import PdfReader

import fitkit
from fitkit._render.document import Bullets, Plot, Table
from fitkit._render.result import findings_of
from fitkit._render.text import blocks_text
from tests.kinetics.test_report import TIMES, drawn, plots, study

METALS = ("Co", "=Li", "Mn_a", "Ni")
CELSIUS = np.array([50, 65, 80])
TAUS = 70 * np.exp(50e3 / 8.314 * (1 / (CELSIUS + 273.15) - 1 / 338.15))


@pytest.fixture(scope="module")
def metals():
    taus = np.concatenate([TAUS * factor for factor in (1, 0.7, 1.2, 1.4)])
    frame = study(taus, metal=np.repeat(METALS, 3), **{"temperature (°C)": np.tile(CELSIUS, 4)})
    return frame, fitkit.fit(frame, departures="none")


@pytest.fixture(scope="module")
def folder(metals, tmp_path_factory):
    return metals[1].report(tmp_path_factory.mktemp("metals"))


@pytest.fixture(scope="module")
def pages(folder):
    return [" ".join(page.extract_text().split()) for page in PdfReader(folder / "report.pdf").pages]


def test_four_metals_open_with_one_comparison(metals):
    _, plot, table, equations, reasons, *_ = findings_of(metals[1]).document.opening
    assert isinstance(plot, Plot) and isinstance(reasons, Bullets) and len(reasons.items) <= 3
    assert [row[0] for row in table.rows] == [row[0] for row in equations.rows] == list(METALS)
    energies = [float(row[table.headers.index("E (kJ/mol)")].split()[0]) for row in table.rows]
    assert energies == pytest.approx([50] * 4, abs=3)


def test_no_explanation_is_repeated_for_each_metal(pages):
    text = " ".join(pages)
    for words in (
        "The model is",
        "A model that fits leaves no pattern",
        "Transforming X",
        "The models, ranked",
    ):
        assert text.count(words) == 1
    assert len(pages) <= 7
    assert "Inputs and versions" in pages[-1]


def test_each_metal_keeps_its_own_figures_and_the_pdf_shows_the_comparisons(folder):
    names = {path.stem for path in folder.glob("*.png")}
    assert {"fit", "arrhenius", "residuals", "arrhenius-Co", "residuals-Ni", "evidence-Mn_a"} <= names
    assert sum(len(page.images) for page in PdfReader(folder / "report.pdf").pages) == 4


def cells(book, source):
    sheet, _, area = source.numRef.f.rpartition("!")
    column, first, _, last = range_boundaries(area.replace("$", ""))
    return np.array([book[sheet.strip("'")].cell(row, column).value for row in range(first, last + 1)])


def test_the_workbooks_charts_plot_the_readings_and_the_true_curve(metals, folder):
    book = openpyxl.load_workbook(folder / "parameters.xlsx")
    fit, _lines, arrhenius, _parity, energies, *others = book["charts"]._charts
    assert len(others) == 15
    assert np.median(cells(book, energies.series[0].yVal)) == pytest.approx(50, abs=3)
    points, line = fit.series[2:4]
    assert points.tx.v == "65 °C"
    assert cells(book, points.xVal) == pytest.approx(TIMES)
    assert cells(book, points.yVal) == pytest.approx(metals[0]["conversion"][8:16].to_numpy())
    assert cells(book, line.yVal) == pytest.approx(1 - (1 - cells(book, line.xVal) / 70) ** 3, abs=0.01)
    slope = np.polyfit(cells(book, arrhenius.series[1].xVal), cells(book, arrhenius.series[1].yVal), 1)[0]
    assert -8.314 * slope == pytest.approx(50, abs=3)


def test_a_power_law_is_charted_as_a_line_whose_slope_is_the_power(tmp_path):
    (tmp_path / "tau.csv").write_text("diameter (mm),tau (min)\n1,4\n2,16\n3,36\n")
    book = openpyxl.load_workbook(
        fitkit.fit(tmp_path / "tau.csv").report(tmp_path / "out") / "parameters.xlsx"
    )
    (chart,) = book["charts"]._charts
    for series in chart.series:
        assert cells(book, series.yVal) == pytest.approx(-np.log(4) - 2 * cells(book, series.xVal))


def test_a_designs_workbook_charts_its_curve(tmp_path):
    case = {
        "kinetics": {"model": "film", "tau": "10 min"},
        "reactor": {"flow": "mixed", "residence_time": "20 min"},
    }
    book = openpyxl.load_workbook(fitkit.design(case).report(tmp_path) / "parameters.xlsx")
    curve, point = book["charts"]._charts[0].series
    assert (point.tx.v, *cells(book, point.xVal)) == ("this design", 20)
    for series in (curve, point):
        stays = cells(book, series.xVal) / 10
        assert cells(book, series.yVal) == pytest.approx(100 * stays * (1 - np.exp(-1 / stays)))


def test_a_name_in_a_chart_is_never_a_formula(folder):
    with zipfile.ZipFile(folder / "parameters.xlsx") as book:
        chart = book.read("xl/charts/chart6.xml").decode()
    assert "=Li: data and rate law" in chart
    assert all(formula.startswith("'chart data'!") for formula in re.findall(r"<f>(.*?)</f>", chart))
    assert "<f>" in chart


def test_the_energy_is_given_once_and_further_reasons_follow_the_first_page():
    frame = study(TAUS[:2], TIMES[[2, 5]], **{"temperature (°C)": CELSIUS[:2]})
    result = fitkit.fit(frame)
    document, reasons = findings_of(result).document, result.to_dict()["series"][0]["verdict"]["reasons"]
    (first,) = (block.items for block in document.screen if isinstance(block, Bullets))
    (rest,) = (block.items for block in document.sections[0].blocks if isinstance(block, Bullets))
    assert (len(first), len(first) + len(rest)) == (3, len(reasons))
    assert "never a decisive answer" in first[0]
    assert len(re.findall(r"(?i)activation energy (?:is |of )?\d", " ".join(str(result).split()))) == 1


def test_no_row_of_the_runs_wraps_with_a_plateau_a_jump_a_lag_and_an_exponent():
    def curve(time, tau):
        start, top, lag = tau / 200, 0.6 + tau / 100, tau / 5
        return start + (top - start) * (1 - np.exp(-((np.maximum(time - lag, 0) / tau) ** (tau / 10))))

    frame = study([10, 15, 20], np.arange(0.5, 60, 1.5), curve, run=list("ABC"))
    result = fitkit.fit(frame, model="avrami", terms=["x_max", "x0", "lag"], departures="none")
    tables = [block for block in findings_of(result).document.screen if isinstance(block, Table)]
    headers = " ".join(header for table in tables for header in table.headers)
    assert all(name in headers for name in ("k (1/min)", "plateau", "jump", "lag", "exponent n"))
    indented = [line for line in blocks_text(tables).splitlines() if line.startswith("  ")]
    assert len([line for line in indented if not line.startswith("  *")]) == 5 * len(tables)


def test_runs_that_differ_only_in_a_third_condition_look_different():
    conditions = {
        "temperature (°C)": [40, 55, 70, 85, 55, 55, 55, 55],
        "concentration (M)": [1.5] * 4 + [0.8, 3, 1.5, 1.5],
        "solid/liquid (g/L)": [50] * 6 + [25, 100],
    }
    frame = study([200, 90, 45, 25, 160, 50, 90, 92], **conditions)
    figure = drawn(plots(fitkit.fit(frame, departures="none", terms=[]))["fit"])
    keys = {axes.get_legend().get_title().get_text(): axes.get_legend().texts for axes in figure.axes}
    assert {text.get_text() for text in keys["(c) solid/liquid"]} == {"25 g/L", "50 g/L", "100 g/L"}
    for axes, runs in zip(figure.axes, (4, 3, 3), strict=True):
        points = [line for line in axes.lines if line.get_xdata().size == TIMES.size]
        assert (
            len({line.get_color() for line in points}) == len({line.get_marker() for line in points}) == runs
        )


def test_several_series_open_with_their_fit_and_energies_and_then_their_steps(metals):
    found = re.match(
        r"The 4 series are fitted to (\S+) in X .* energies of (\d+).* kJ/mol. Co.*surface reaction \(",
        findings_of(metals[1]).document.headline,
    )
    assert float(found[1]) < 0.015
    assert int(found[2]) == pytest.approx(50, abs=3)


def test_series_too_many_for_the_headline_have_their_verdicts_in_the_table():
    frame = study(list(range(30, 120, 10)), metal=[f"M{number}" for number in range(9)])
    assert re.search(
        r"M7 +reaction \(best guess, \d\d%\)", str(fitkit.fit(frame, departures="none", terms=[]))
    )
