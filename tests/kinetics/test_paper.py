"""A study's figures and tables, laid out by factor, against the truth that it was simulated with."""

import re
import zipfile
from itertools import product
from xml.etree import ElementTree

import numpy as np
import openpyxl
import pandas as pd
import pytest
from matplotlib.figure import Figure

import fitkit
from fitkit._render.layout import laid_out

TIMES = np.array([5, 10, 20, 30, 45, 60, 90, 120])
CENTRE = {"temperature (°C)": 60, "H2SO4 (M)": 1.5, "diameter (µm)": "-75+53"}
SERIES = {
    "temperature (°C)": [40, 50, 70, 80],
    "H2SO4 (M)": [0.5, 1, 2],
    "diameter (µm)": ["-150+106", "-106+75"],
}


def true_tau(at):
    celsius, acid, cut = at.values()
    diameter = np.sqrt(np.prod([float(each) for each in re.findall(r"\d+", cut)]))
    return (
        200
        * np.exp(55e3 / 8.314 * (1 / (celsius + 273.15) - 1 / 333.15))
        * (1.5 / acid) ** 0.7
        * diameter
        / 63
    )


@pytest.fixture(scope="module")
def table():
    chance, runs = np.random.default_rng(4), []
    for at in [CENTRE, *(CENTRE | {name: value} for name, values in SERIES.items() for value in values)]:
        conversion = 1 - (1 - np.minimum(TIMES / true_tau(at), 1)) ** 3 + chance.normal(0, 0.004, TIMES.size)
        runs.append(pd.DataFrame({"time (min)": TIMES, **at, "Zn extraction (%)": 100 * conversion}))
    return pd.concat(runs)


@pytest.fixture(scope="module")
def paper(table):
    return fitkit.fit(table)


@pytest.fixture(scope="module")
def folder(paper, tmp_path_factory):
    return paper.report(tmp_path_factory.mktemp("paper"), figures="single")


def keys(axes):
    legend = axes.get_legend()
    return {
        t.get_text(): each.get_color() for t, each in zip(legend.texts, legend.legend_handles, strict=True)
    }


def sets_of(*runs):
    found = laid_out([dict(zip("abc", run, strict=False)) for run in runs], lambda run, name: name)
    return [(each.factor, each.runs) for each in found.overview]


def test_designs_are_recognised():
    assert sets_of((1, 1), (0, 1), (2, 1), (1, 0), (1, 2)) == [("a", (1, 0, 2)), ("b", (3, 0, 4))]
    assert sets_of(*product(range(2), range(3))) == [("b", (0, 1, 2)), ("b", (3, 4, 5))]
    assert sets_of((0, 2), (1, 0), (2, 1)) == [("", (0, 1, 2))]


def test_each_factor_has_its_figures_labelled_by_its_values_alone(paper):
    factors = ("temperature", "concentration", "size")
    wanted = {f"{kind}:{factor}" for kind in ("curves", "linearised", "order") for factor in factors}
    assert wanted | {"parity", "arrhenius"} <= set(paper.figures())
    (hot,), (acid,), (size,) = (paper.figure(f"curves:{factor}").axes for factor in factors)
    assert list(keys(hot)) == ["40 °C", "50 °C", "60 °C", "70 °C", "80 °C"]
    assert list(keys(size)) == ["−75+53 µm", "−106+75 µm", "−150+106 µm"]
    assert (hot.get_ylabel(), acid.get_legend().get_title().get_text()) == ("Zn extraction (%)", "H2SO4")
    assert keys(hot)["60 °C"] == keys(acid)["1.5 M"]
    assert len(set(keys(hot).values())) == 5
    assert keys(hot) == keys(paper.figure("linearised:temperature").axes[0])


def test_straight_lines_stop_where_the_solid_is_finished(paper):
    lines = paper.table("linearised").query("model == 'reaction'")
    lines = lines[
        lines.filter(like="concentration").iloc[:, 0].eq(1.5)
        & lines.filter(like="diameter").iloc[:, 0].lt(70)
    ]
    celsius, rates = lines["temperature (°C)"], lines.filter(regex=r"^(k|slope)").iloc[:, 0]
    assert len(lines) == 5
    assert 1 / rates.to_numpy() == pytest.approx(
        [true_tau(CENTRE | {"temperature (°C)": t}) for t in celsius], rel=0.08
    )


@pytest.mark.parametrize(
    ("factor", "slope"), [("temperature", -55 / 8.314), ("concentration", 0.7), ("size", -1)]
)
def test_the_line_of_ln_k_has_its_true_equation(paper, factor, slope):
    (axes,) = paper.figure(f"order:{factor}").axes
    title = axes.get_title("left").replace("−", "-").replace("- ", "-").replace("+ ", "")
    printed, intercept, score = map(float, re.match(r"y = (\S+) x (\S+);  R² = (\S+)", title).groups())
    x, y = axes.lines[0].get_xydata().T
    assert printed == pytest.approx(slope, rel=0.05)
    assert score == pytest.approx(1 - np.mean((y - printed * x - intercept) ** 2) / y.var(), abs=0.002)


def test_the_parity_plot_has_every_reading(paper, table):
    *runs, _ = paper.figure("parity").axes[0].lines
    measured, law = np.concatenate([line.get_xydata() for line in runs]).T
    assert np.sort(measured) == pytest.approx(np.sort(table["Zn extraction (%)"]))
    assert np.std(law - measured) == pytest.approx(0.4, rel=0.3)


def test_a_figure_goes_into_the_users_axes(paper):
    figure = Figure()
    left, right = figure.subplots(1, 2)
    assert paper.figure("curves:size", ax=right) is figure
    assert (len(figure.axes), len(left.lines), right.get_xlabel()) == (2, 0, "time (min)")
    with pytest.raises(fitkit.InputError, match="needs 3 axes"):
        paper.figure("fit", ax=left)
    with pytest.raises(fitkit.InputError, match="curves:size"):
        paper.figure("curves:sise")


def test_nothing_is_cut_off_at_a_figures_edge(paper, datasets):
    five = fitkit.fit(datasets / "kinetics" / "simulated-five-factors.csv")
    for result in (paper, five, fitkit.fit_downer(datasets / "downer" / "simulated-ozone.csv")):
        for name in result.figures():
            figure = result.figure(name)
            box, (width, height) = figure.get_tightbbox(), figure.get_size_inches()
            assert min(box.x0, box.y0, width - box.x1, height - box.y1) > -0.01, name


def test_figures_fit_a_journals_page_and_keep_their_text(folder):
    for path in folder.glob("*.svg"):
        root = ElementTree.parse(path).getroot()
        width, height = (float(root.get(side).removesuffix("pt")) * 25.4 / 72 for side in ("width", "height"))
        assert (round(width), height < 230) == (85 if "single" in path.name else 175, True), path.name
    assert "Zn extraction (%)</text>" in (folder / "curves-size--single.svg").read_text(encoding="utf-8")


def test_the_workbook_has_the_tables_and_a_chart_for_each_factor(paper, folder):
    book = openpyxl.load_workbook(folder / "parameters.xlsx")
    assert {"runs", "law", "linearised", "curves", "g(X)"} <= set(paper.tables()) <= set(book.sheetnames)
    assert [cell.value for cell in book["runs"][1]] == list(paper.table("runs"))
    assert [len(chart.series) // 2 for chart in book["charts"]._charts[:3]] == [5, 3, 4]
    runs = paper.table("runs")
    assert runs["tau (min)"][0] == pytest.approx(200, rel=0.03)


def test_a_project_keeps_the_look(table, tmp_path):
    (style := tmp_path / "mine.mplstyle").write_text("axes.grid: True\n")
    look = {"labels": {"conversion": "$Zn$ yield"}, "font": "serif 9", "colours": "teal,navy", "style": style}
    fitkit.fit(table[table["diameter (µm)"] == "-150+106"], save=tmp_path / "p.fitkit", **look)
    style.unlink()
    (axes,) = fitkit.fit(tmp_path / "p.fitkit").figure("fit").axes
    label = axes.yaxis.label
    assert (label.get_text(), label.get_fontsize(), label.get_fontfamily()[0]) == (
        "$Zn$ yield (%)",
        9,
        "DejaVu Serif",
    )
    assert axes.lines[0].get_color() == "#008080"
    assert axes.get_xgridlines()[0].get_visible()


def test_a_project_never_opens_a_style_by_its_path(table, tmp_path):
    (style := tmp_path / "mine.mplstyle").write_text("axes.grid: True\n")
    fitkit.fit(table.head(8), save=tmp_path / "p.fitkit", style="ggplot")
    with zipfile.ZipFile(tmp_path / "p.fitkit") as old, zipfile.ZipFile(tmp_path / "q.fitkit", "w") as new:
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b"ggplot", style.as_posix().encode()))
    with pytest.raises(fitkit.InputError, match="no matplotlib style"):
        fitkit.fit(tmp_path / "q.fitkit")


def test_a_downer_has_a_panel_for_each_gas_velocity(datasets):
    all_axes = fitkit.fit_downer(datasets / "downer" / "simulated-ozone.csv").figure("curves").axes
    assert len(all_axes) == 3
    assert all(len(keys(axes)) == 3 for axes in all_axes)


def test_a_feed_may_be_a_sieve_cut(paper):
    case = {"kinetics": {"from": paper}, "reactor": {"flow": "plug", "temperature": "60 C"}}
    case |= {"fluid": {"concentration": "1.5 M"}, "target": {"conversion": 0.875}}
    found = fitkit.design(case | {"feed": {"diameter": "-150+106 um"}}).to_dict()
    assert found["residence_time_s"] / 60 == pytest.approx(200, rel=0.03)  # half of twice the centre's τ
    assert any("geometric mean" in each for each in found["assumptions"])


def test_the_answer_opens_with_the_laws_misfit_and_energy(paper):
    text = " ".join(str(paper).split())
    found = re.match(r"One rate law follows the 10 runs to (\S+) percentage .*? energy of (\S+) kJ/mol", text)
    assert (float(found[1]), float(found[2])) == (pytest.approx(0.4, abs=0.11), pytest.approx(55, abs=1))


def test_a_probable_step_is_given_with_the_probabilities_of_the_json():
    result = fitkit.fit(pd.DataFrame({"radius (µm)": [50, 100, 200], "tau (min)": [5, 10, 20]}))
    odds, text = result.to_dict()["series"][0]["verdict"]["probabilities"], " ".join(str(result).split())
    assert f"Surface reaction probably controls ({odds['reaction']:.0%})" in text
    assert f"film diffusion ({odds['film']:.0%})" in text
    assert "leaning" not in text


@pytest.mark.parametrize(("seed", "in_doubt"), [(0, True), (1, False)])
def test_an_interval_that_covers_another_form_says_so(seed, in_doubt):
    # Only one run comes near the plateau, so a slow fraction could stand in for it.
    noise, grid = np.random.default_rng(seed), np.linspace(0, 1, 2001)
    ash = 1 - 3 * (1 - grid) ** (2 / 3) + 2 * (1 - grid)
    minutes = np.array([5, 15, 30, 60, 90, 120, 180])
    table = pd.concat(
        pd.DataFrame({"time (min)": minutes, "diameter (um)": size}).assign(
            X=0.93 * np.interp(minutes / (420 * (size / 90) ** 2), ash, grid) + noise.normal(0, 0.01, 7)
        )
        for size in (90, 45, 180)
    )
    series = fitkit.fit(table).to_dict()["series"][0]
    tau = series["runs"][0]["tau_s"]
    assert tau["low"] < 420 * 60 < tau["high"]
    assert (tau["high"] > 1.5 * tau["value"]) == in_doubt
    assert ("fraction, which makes τ much longer" in " ".join(series["verdict"]["reasons"])) == in_doubt
