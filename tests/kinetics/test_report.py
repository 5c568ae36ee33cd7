"""The kinetics report, from real analyses."""

import io

import numpy as np
import openpyxl
import pandas as pd
import pytest
from matplotlib.figure import Figure
from pypdf import PdfReader

import fitkit
from fitkit._render.document import Paragraph, Plot, Table
from fitkit._render.result import findings_of
from fitkit._render.window_plot import window_plots

NAMES = ["=1+1", "$x_$", "#[a]", "../a"]
TIMES = np.array([2.0, 5, 10, 15, 20, 30, 40, 50])


def reaction(time, tau):
    return 1 - (1 - np.minimum(time / tau, 1)) ** 3


def study(taus, times=TIMES, curve=reaction, **columns):
    """One run for each τ in minutes, with noise of 0.005."""
    time = np.tile(times, len(taus))
    noise = np.random.default_rng(1).normal(0, 0.005, time.size)
    conversion = curve(time, np.repeat(taus, times.size)) + noise
    per_run = {header: np.repeat(values, times.size) for header, values in columns.items()}
    return pd.DataFrame({**per_run, "time (min)": time, "conversion": conversion})


def plots(result):
    return {block.name: block for block in findings_of(result).document.blocks if isinstance(block, Plot)}


def drawn(plot):
    figure = Figure((6.7, plot.height))
    plot.draw(figure)
    return figure


def prose(result):
    return " ".join(
        block.text for block in findings_of(result).document.blocks if isinstance(block, Paragraph)
    )


def sheets(result):
    return {
        s.name: pd.DataFrame(list(s.rows), columns=s.headers) for s in findings_of(result).document.sheets()
    }


def legend(figure):
    return [text.get_text() for text in figure.legends[0].get_texts()]


@pytest.fixture(scope="module")
def sizes(datasets):
    return fitkit.fit(datasets / "kinetics" / "simulated-three-sizes.csv")


@pytest.fixture(scope="module")
def sizes_report(sizes, tmp_path_factory):
    return sizes.report(tmp_path_factory.mktemp("sizes"))


def test_the_pdf_opens_with_the_verdict_the_fit_the_numbers_and_the_reasons(sizes_report):
    pages = PdfReader(sizes_report / "report.pdf").pages
    first = " ".join(pages[0].extract_text().split())
    order = (
        "One rate law follows the 3 runs",
        "layer diffusion controls",
        "Figure 1",
        "Size exponent",
        "Rate equation",
        "k (1/min)",
        "points to",
    )
    assert list(map(first.index, order)) == sorted(map(first.index, order))
    assert "Simulated" in first
    assert pages[0].images


def test_the_pdf_has_every_part(sizes, sizes_report):
    text = " ".join(
        " ".join(page.extract_text() for page in PdfReader(sizes_report / "report.pdf").pages).split()
    )
    for part in (
        "Residuals",
        "Rival models",
        "R²",
        "1/(3τ)",
        "marginal likelihood",
        "How the input was read",
    ):
        assert part in text
    assert sizes.to_dict()["inputs"][0]["sha256"] in text.replace(" ", "")
    figures = {path.stem for path in sizes_report.glob("*.png")}
    assert figures == {
        "fit",
        "evidence",
        "residuals",
        "rivals",
        "linearised",
        "size",
        "resistances",
        "parity",
    }


def test_the_workbook_is_in_the_users_units_and_agrees_with_the_json(sizes, sizes_report, datasets):
    book = pd.read_excel(sizes_report / "parameters.xlsx", sheet_name=None, engine="openpyxl")
    taus = book["parameters"].query("quantity == 'tau'")
    runs = sizes.to_dict()["series"][0]["runs"]
    assert list(taus["diameter (µm)"]) == [100, 200, 400]
    assert list(taus["value"] * 60) == pytest.approx([run["tau_s"]["value"] for run in runs], rel=1e-12)
    source = pd.read_csv(datasets / "kinetics" / "simulated-three-sizes.csv", comment="#")
    assert book["data"][["time (min)", "conversion"]].to_numpy() == pytest.approx(source.to_numpy()[:, 1:])
    curve = book["curves"][book["curves"]["run"] == runs[0]["name"]]
    left = 1 - curve["fitted"]
    assert list(1 - 3 * left ** (2 / 3) + 2 * left) == pytest.approx(
        list(curve["time (min)"] / taus["value"].iloc[0]), abs=1e-9
    )


def test_k_is_the_reciprocal_of_tau_with_its_limits_swapped(sizes):
    rows = sheets(sizes)["parameters"]
    tau, k = (rows[rows["quantity"] == name].iloc[0] for name in ("tau", "k"))
    assert k["unit"] == "1/min"
    assert [k["value"], k["low 95%"]] == pytest.approx([1 / tau["value"], 1 / tau["high 95%"]])


def test_the_size_plot_has_guides_of_slope_one_and_two(sizes):
    lines = sizes.figure("order:size").axes[0].lines
    guides = [line.get_xydata() for line in lines if line.get_label() in ("reaction", "ash layer")]
    assert [np.polyfit(*points.T, 1)[0] for points in guides] == pytest.approx([-1, -2])
    assert np.exp(lines[0].get_xdata()) == pytest.approx([100, 200, 400])


def test_the_arrhenius_plot_has_the_true_slope(datasets):
    result = fitkit.fit(datasets / "kinetics" / "simulated-four-temperatures.csv")
    (arrhenius,), (model_free,) = (result.figure(name).axes for name in ("arrhenius", "energy-by-conversion"))
    assert -8.314 * np.polyfit(*arrhenius.lines[0].get_xydata().T, 1)[0] == pytest.approx(55, abs=6)
    assert np.median(model_free.lines[0].get_ydata()) == pytest.approx(55, abs=8)
    assert "textbook-form" in plots(result)


def test_a_notebook_gets_the_summary_and_one_plot(sizes):
    html = sizes._repr_html_()
    assert "ash-layer diffusion controls" in html
    assert html.count("data:image/png;base64,") == 1


def test_users_names_stay_text(tmp_path):
    frame = study([60, 80, 60, 80], species=NAMES[2:3] * 2 + NAMES[3:] * 2, run=NAMES[:2] * 2)
    result = fitkit.fit(frame)
    folder = result.report(tmp_path / "out")
    text = "".join(page.extract_text() for page in PdfReader(folder / "report.pdf").pages)
    cells = [cell for row in openpyxl.load_workbook(folder / "parameters.xlsx")["data"] for cell in row]
    for name in NAMES:
        assert name in text
        assert {cell.data_type for cell in cells if cell.value == name} == {"s"}
    assert legend(drawn(plots(result)["fit"]))[:2] == NAMES[:2]
    assert list(tmp_path.iterdir()) == [folder]
    assert {"residuals-a.png", "residuals-..-a.png"} <= {path.name for path in folder.iterdir()}


def test_tau_is_called_one_over_k_where_the_curve_never_ends():
    frame = study([15], curve=lambda time, tau: 1 - np.exp(-time / tau))
    uniform = fitkit.fit(frame, model="uniform")
    assert "τ is 1/k" in str(uniform)
    assert "τ is 1/k" in prose(uniform)
    assert "1/k" not in str(fitkit.fit(frame, model="reaction"))


def test_the_methods_follow_the_options():
    textbook = prose(fitkit.fit(study([60]), errors="independent", terms=[], model="reaction"))
    assert all(
        words in textbook for words in ("Student intervals", "None had extra terms", "chosen by the analyst")
    )
    assert "profile likelihood" not in textbook
    assert "profile likelihood" in prose(fitkit.fit(study([60])))


def test_an_outlier_is_ringed_and_marked_in_the_workbook():
    frame = study([60], np.arange(2.0, 50, 3))
    frame.loc[6, "conversion"] -= 0.2
    result = fitkit.fit(frame)
    (ring,) = (line for line in drawn(plots(result)["fit"]).axes[0].lines if "outlier" in line.get_label())
    assert list(ring.get_xdata()) == [20]
    assert list(sheets(result)["data"].query("status != 'fitted'")["time (min)"]) == [20]


def test_advice_is_shown_and_plotted(datasets):
    result = fitkit.fit(datasets / "kinetics" / "simulated-short-run.csv")
    assert "Next: " in str(result)
    assert len(legend(drawn(plots(result)["next-runs"]))) >= 2


def test_twenty_five_runs_fit_one_screen_and_a_short_legend():
    celsius, diameter = (grid.ravel() for grid in np.meshgrid([40, 50, 60, 70, 80], [50, 70, 100, 140, 200]))
    conditions = {"temperature (°C)": celsius, "diameter (µm)": diameter}
    result = fitkit.fit(study(diameter * np.exp((60 - celsius) / 25), **conditions))
    assert len(str(result).partition("Warning")[0].splitlines()) <= 24
    legends = [axes.get_legend() for axes in result.figure("fit").axes]
    assert [each.get_title().get_text() for each in legends][::4] == ["(a) 50 µm", "(e) 200 µm"]
    assert {text.get_text() for each in legends for text in each.texts} == {f"{t} °C" for t in celsius}
    assert (
        max(len(block.rows) for block in findings_of(result).document.blocks if isinstance(block, Table))
        == 25
    )


def test_a_long_run_is_thinned_in_the_plot_and_whole_in_the_workbook():
    result = fitkit.fit(study([60], np.linspace(0, 50, 30_000)))
    plot, data = plots(result)["fit"], sheets(result)["data"]
    assert "1 point in 20" in plot.caption
    assert drawn(plot).axes[0].lines[0].get_xdata().size == 1500
    assert len(data) == 30_000
    assert data["residual"].std() == pytest.approx(0.005, rel=0.05)


def test_a_table_of_tau_leads_with_the_size_plot(datasets):
    result = fitkit.fit(datasets / "kinetics" / "textbook-size-against-tau.csv")
    assert list(plots(result)) == [
        "size",
        "evidence",
        *(["next-runs"] if "next-runs" in plots(result) else []),
    ]
    assert "least squares" not in prose(result)


def test_flow_data_are_plotted_against_mean_residence_time(datasets):
    result = fitkit.fit(datasets / "kinetics" / "textbook-roaster.csv")
    assert drawn(plots(result)["fit"]).axes[0].get_xlabel() == "mean residence time (min)"
    assert "mixed flow" in prose(result)


def test_the_window_plot_shades_the_hold():
    time = np.arange(0.0, 120, 0.25)
    mass = 10 - 4 * reaction(np.maximum(time - 30, 0), 80)
    table = {"time (min)": time, "temperature (°C)": np.minimum(20 + 16 * time, 500), "mass (mg)": mass}
    text = pd.DataFrame(table).to_csv(index=False).encode()
    (plot,) = window_plots(fitkit.read(io.BytesIO(text))._study)
    (shade,) = drawn(plot).axes[0].patches
    assert [shade.get_x(), shade.get_x() + shade.get_width()] == pytest.approx([30, 120], abs=1)
    assert not window_plots(fitkit.read(study([60]))._study)


def test_cobalt_shows_the_misfit_of_the_plain_shrinking_core(real):
    result = fitkit.fit(real / "leaching" / "five-temperatures.csv")
    assert "- Plain shrinking-core curves miss the data" in str(result)
    assert len(str(result).partition("Warning")[0].splitlines()) <= 24
    plain, fitted = (
        drawn(plots(result)["textbook-form-Co"]).axes[1],
        drawn(plots(result)["residuals-Co"]).axes[0],
    )
    assert plain.get_ylim()[1] > 10 > fitted.get_ylim()[1]
