from dataclasses import replace

import openpyxl
import pypdf
import pytest
from scipy import stats

import fitkit
from benchmarks._downer_studies import Study
from benchmarks.downer_coverage import ACTIVE
from fitkit._downer.parameters import confidence_region

NOISY = replace(ACTIVE, noise=0.008)


def pdf_text(folder):
    return " ".join(
        " ".join(page.extract_text() for page in pypdf.PdfReader(folder / "report.pdf").pages).split()
    )


def test_the_report_has_every_figure_and_says_where_properties_came_from(datasets, tmp_path):
    result = fitkit.fit_downer(datasets / "downer" / "simulated-high-conversion.csv")
    folder = result.report(tmp_path)
    assert {path.stem for path in folder.glob("*.png")} == {
        "axial-profiles",
        "parity-and-residuals",
        "tanks-and-region",
        "sherwood-and-resistances",
        "linear-method",
    }
    text = pdf_text(folder)
    for words in ("Simulated data", "Qi, Zhang and Zhu", "drag curve", "air at 20", "simulations only"):
        assert words in text
    book = openpyxl.load_workbook(folder / "parameters.xlsx")
    assert [cell.value for cell in book["parameters"][3][:2]] == [
        "m",
        pytest.approx(result.to_dict()["m"]["value"]),
    ]
    assert book["data"].max_row == 73
    (chart,) = book["charts"]._charts
    assert len(chart.series) == 2 * len(result.to_dict()["runs"])
    assert len(str(result).splitlines()) <= 24


@pytest.mark.parametrize(
    ("frame", "headline"),
    [
        (Study(noise=0.002).frame().assign(**{"kr (m3/kg/s)": 9.8e-5}), "No usable fit"),
        (
            replace(NOISY, runs=[(3.0, 15.0)]).frame().assign(run="=1+1 $x_$"),
            "The data do not determine c₁, m",
        ),
        (NOISY.frame().iloc[[7, 23]], "The data do not determine c₁, m or the number of tanks n"),
    ],
    ids=["impossible", "one run", "two readings"],
)
def test_studies_that_determine_little_still_get_a_report(frame, headline, tmp_path):
    result = fitkit.fit_downer(frame)
    assert headline in " ".join(str(result).partition("\n\n")[0].split())
    assert "Warnings" in pdf_text(result.report(tmp_path))


def test_the_joint_region_is_closed_and_bounded_by_the_f_test():
    frame = NOISY.frame()
    result = fitkit.fit_downer(frame, tanks=4, errors="independent")
    region = confidence_region(result._outcome.fit, result._outcome.parameters["m"])
    assert min(edge.min() for edge in (*region.rise[[0, -1]], *region.rise.T[[0, -1]])) > 1
    at = (8, 20)
    curve = replace(ACTIVE, c1=region.c1[at], m=region.m[at])
    misses = curve.conversion(frame["u0 (m/s)"], frame["W (kg/m2/s)"], frame["L (m)"]) - frame["X"]
    rise = (misses @ misses / result.to_dict()["rss"] - 1) * 70 / 2
    assert region.rise[at] == pytest.approx(rise / stats.f.ppf(0.95, 2, 70), rel=1e-3)


@pytest.mark.parametrize(
    ("rate_constant", "c1", "verdict"),
    [
        (5.0, 2.19e-7, "Mass transfer to the particles limits the rate."),
        (0.01, 5e-5, "The reaction limits the rate."),
    ],
)
def test_the_headline_says_which_resistance_limits(rate_constant, c1, verdict):
    result = fitkit.fit_downer(Study(c1=c1, rate_constant=rate_constant, noise=1e-5).frame())
    assert " ".join(str(result).split()).partition("(RMS). ")[2].startswith(verdict)
