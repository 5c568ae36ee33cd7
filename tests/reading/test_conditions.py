"""Conditions beyond the five, and the table of times and conditions that a prediction is asked for."""

import numpy as np
import pandas as pd
import pytest

from fitkit._core.study import SOLID_LIQUID
from fitkit._reading.kinetics import read_study
from fitkit._reading.requests import read_requests
from fitkit._reading.tidy import tidy_frame
from fitkit._render.display import Display
from tests.reading.lab_files import read_text, runs_of

CURVE = {"time (min)": [5, 10, 20, 40], "X": [0.1, 0.2, 0.4, 0.7]}


def only_run(source, **options):
    (series,) = read_study(source, **options).series
    (run,) = series.runs
    return run


def titled(tmp_path, title):
    path = tmp_path / "data.csv"
    path.write_text(f'"{title}"\n' + pd.DataFrame(CURVE).to_csv(index=False), encoding="utf-8")
    return path


@pytest.mark.parametrize(
    ("header", "cell", "expected"),
    [
        ("solid/liquid (g/L)", 50, 50),
        ("S/L", "50 g/L", 50),
        ("S/L ratio", "1:20", 50),
        ("S:L (g/mL)", "1:100", 10),
        ("solid-to-liquid ratio (g/mL)", 0.05, 50),
        ("pulp density (g/L)", 50, 50),
        ("Pulp density (% w/v)", 5, 50),
        ("pulp density (% solids)", 20, 250),
        ("% solids", 20, 250),
        ("L/S (mL/g)", 20, 50),
        ("sl_ratio_g_L", 50, 50),
        ("liquid/solid ratio", 10, 100),
    ],
)
def test_solids_are_read_from_a_column_or_a_title(header, cell, expected, tmp_path):
    run = only_run(pd.DataFrame(CURVE | {header: cell}))
    assert (run.further, run.concentration) == ({SOLID_LIQUID: pytest.approx(expected)}, None)
    if header not in ("% solids", "sl_ratio_g_L"):
        run = only_run(titled(tmp_path, f"Leach at 60 °C, {header}: {cell}, 300 rpm"))
        assert (run.further, run.stirring) == ({SOLID_LIQUID: pytest.approx(expected)}, 5)


@pytest.mark.parametrize(("given", "expected"), [("50 g/L", 50), ("10 mL/g", 100), ("20% solids", 250)])
def test_solids_are_an_option(given, expected):
    assert only_run(pd.DataFrame(CURVE), solid_liquid=given).further[SOLID_LIQUID] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("columns", "main", "further"),
    [
        ({"reductant (M)": 0, "acid (M)": 2}, 2000, {"reductant": 0}),
        ({"H2O2 (vol%)": 3, "H2SO4 (mol/L)": 2}, 2000, {"H2O2": 0.03}),
        ({"ascorbic acid (M)": 0.1, "[HCl] (M)": 2}, 2000, {"ascorbic acid": 100}),
        ({"FeCl3 (M)": 1, "NaCl (M)": 3}, 1000, {"NaCl": 3000}),
        ({"H2O2 (M)": 1}, 1000, {}),
        ({"acid (M)": 1, "particle density (kg/m3)": 4100, "final acid (M)": 0.8}, 1000, {}),
    ],
)
def test_the_lixiviant_is_the_main_reagent_or_else_the_first(columns, main, further):
    study = read_study(pd.DataFrame(CURVE | columns))
    run = study.series[0].runs[0]
    assert (run.concentration, run.further) == (main, pytest.approx(further))
    assert further.keys() <= study.units.keys()
    assert any("fluid reactant is" in each for each in study.provenance.assumptions) == bool(further)


def test_the_user_chooses_the_main_reagent():
    table = pd.DataFrame(CURVE | {"acid (M)": 2, "H2O2 (M)": 1})
    run = only_run(table, columns={"concentration": "H2O2"})
    assert (run.concentration, run.further) == (1000, {"acid": 2000})


def test_a_title_names_several_reagents(tmp_path):
    run = only_run(titled(tmp_path, "Leach in 0.5 M Fe3+ and 1 M H2SO4 + 2 vol% H2O2, 10% solids"))
    assert run.concentration == 1000
    assert run.further == pytest.approx({"Fe3+": 500, "H2O2": 0.02, SOLID_LIQUID: 1000 / 9})


def test_further_conditions_split_and_name_runs():
    settings = [(0, 20), (0.5, 20), (0.5, 40)]
    table = pd.concat(
        pd.DataFrame(CURVE | {"acid (M)": 1, "reductant (M)": reductant, "S/L (g/L)": solids})
        for reductant, solids in settings
    )
    study = read_study(table)
    assert study.series[0].runs[1].name == "S/L 20 g/L, reductant 0.5 M"
    assert Display(study).varied == [SOLID_LIQUID, "reductant"]
    tidy = tidy_frame(study)[["reductant_mol_m3", "solid_liquid_kg_m3"]].drop_duplicates()
    assert tidy.to_numpy().tolist() == [[0, 20], [500, 20], [500, 40]]


@pytest.mark.parametrize("header", ["acid (M)", "Fe3+ (M)"])
def test_a_reagent_that_falls_is_kept_point_by_point(header):
    falling = np.array([1, 0.97, 0.9, 0.88])
    table = pd.concat(
        pd.DataFrame(CURVE | {header: start * falling, "supply": 3 * start}) for start in (1, 2)
    )
    for start, run in zip((1, 2), read_study(table).series[0].runs, strict=True):
        assert (run.concentration, run.supply) == (1000 * start, 3 * start)
        assert run.concentrations == pytest.approx(1000 * start * falling)


@pytest.mark.parametrize(
    ("header", "cell", "radii"),
    [("size (um)", "-75+53", (26.5, 37.5)), ("size (um)", "<75", (0, 37.5)), ("P80 (um)", 75, (0, 37.5))],
)
def test_a_sieve_cut_keeps_its_range(header, cell, radii, tmp_path):
    for source in (pd.DataFrame(CURVE | {header: cell}), titled(tmp_path, f"{header[:-5]} = {cell} um")):
        assert np.array(only_run(source).size_range) * 1e6 == pytest.approx(radii)
    assert only_run(pd.DataFrame(CURVE | {"size (um)": 75})).size_range is None


def test_measured_leaches_are_read_as_pandas_reads_them(real):
    factors = {"acid (M)": 1000, "reductant (M)": 1000, "solid/liquid (g/L)": 1, "size (µm)": 0.5e-6}
    keys = dict(zip(factors, ("concentration", "reductant", SOLID_LIQUID, "size"), strict=True))
    for path in sorted((real / "leach-studies").glob("*.csv")):
        table, (series,) = pd.read_csv(path), read_study(path).series
        groups = dict(iter(table.groupby("run", sort=False)))
        assert [run.name for run in series.runs] == list(groups), path.name
        for run in series.runs:
            rows = groups[run.name].sort_values("time (min)", kind="stable")
            assert run.conversion == pytest.approx(rows["X"].to_numpy()), path.name
            for header in factors.keys() & set(table):
                assert run.conditions[keys[header]] == pytest.approx(rows[header].iloc[0] * factors[header])


def test_requests_keep_every_row_in_order():
    table = pd.DataFrame(
        {
            "run": ["b", "b", "a", "a"],
            "metal": ["Co", "Co", "Li", "Li"],
            "time (min)": [30, 10, np.nan, 10],
            "X": [0.5, 7000, "junk", None],
            "T (°C)": [50, 80, np.nan, 60],
            "reductant (M)": [0, 0, 1, 1],
            "diameter (um)": 100,
        }
    )
    requests = read_requests(table, further=["reductant"])
    np.testing.assert_allclose(requests.time, [1800, 600, np.nan, 600])
    np.testing.assert_allclose(requests.conditions["temperature"], [323.15, 353.15, np.nan, 333.15])
    np.testing.assert_allclose(requests.conditions["size"], 50e-6)
    assert requests.conditions["reductant"].tolist() == [0, 0, 1000, 1000]
    assert (requests.run, requests.series) == (tuple("bbaa"), ("Co", "Co", "Li", "Li"))
    assert (requests.units["reductant"].symbol, requests.kinds["reductant"]) == ("M", "molar concentration")
    assert "concentration" in read_requests(table, further=[]).conditions


@pytest.mark.parametrize("times", [[5], [5, 5, 1]])
def test_a_request_may_be_only_times(times, tmp_path):
    table = pd.DataFrame({"time (h)": times})
    table.to_csv(tmp_path / "when.csv", index=False)
    for source in (table, tmp_path / "when.csv"):
        requests = read_requests(source)
        assert (requests.time.tolist(), requests.conditions) == ([3600 * time for time in times], {})


@pytest.mark.parametrize(("labels", "expected"), [("10 g/L,20 g/L", [10, 20]), ("5%,10%", [50, 100])])
def test_a_title_says_that_the_columns_differ_in_solids(labels, expected):
    runs = runs_of(read_text(f"Effect of pulp density\nt (min),{labels}\n5,0.1,0.2\n10,0.2,0.3\n20,0.3,0.5"))
    assert [run.conditions for run in runs] == [{SOLID_LIQUID: value} for value in expected]
    assert [run.conversion[-1] for run in runs] == [0.3, 0.5]


def test_a_row_of_units_may_repeat_those_in_the_headers():
    run = runs_of(read_text("t (min),X,acid (M),H2O2 (M)\nmin,-,M,M\n5,0.1,2,1\n10,0.2,2,1"))[0]
    assert run.conditions == {"concentration": 2000, "H2O2": 1000}


def test_sizes_in_a_table_of_tau_may_carry_their_unit():
    runs = runs_of(read_text("diameter,tau (min)\n1 mm,12\n2 mm,47\n4 mm,195"))
    assert [(run.radius, run.tau) for run in runs] == [(0.0005, 720), (0.001, 2820), (0.002, 11700)]
