"""Where X is 0 and 1 in a heated record, blanks, and ramps that have no time column."""

import numpy as np
import pandas as pd
import pytest

import fitkit
from benchmarks._thermobalance import Balance, Step, conversion, hold, ramp, ramps
from fitkit import InputError
from fitkit._reading.kinetics import read_study
from tests.reading.lab_files import read_text, runs_of, said

REACTION = [Step("reaction")]
THREE = ramps(2, 10, 20)
COOLED = {
    name: [*corners, (corners[-1][0] + 600, 800), (corners[-1][0] + 3000, 320)]
    for name, corners in THREE.items()
}
DRIED_FIRST = {
    f"at {rate}": [(0, 300), (300, 380), (2400, 380), (2400 + 25_200 / rate, 800)] for rate in (5, 20)
}


def worst_miss(study, programmes, steps=REACTION):
    pairs = zip(runs_of(study), programmes.values(), strict=True)
    return max(
        np.abs(run.conversion - conversion(steps, corners, run.time))[run.used].max()
        for run, corners in pairs
    )


@pytest.mark.parametrize(
    ("balance", "programmes", "words"),
    [
        (Balance(), THREE, "at the start"),
        (Balance(moisture=0.12, noise=5e-4), ramps(2, 10, 20, wait=1200), "moisture"),
        (Balance(moisture=0.12), DRIED_FIRST, "moisture"),
        (Balance(change=0.03, moisture=0.04, noise=2e-5), THREE, "moisture"),
        (Balance(change=-0.3, buoyancy=0.006), COOLED, "X = 0"),
        (
            Balance(1500),
            {"down": [(0, 300), (900, 580), (1500, 580), (1700, 560), (4000, 560), (4200, 630), (7000, 630)]},
            "at the start",
        ),
        (Balance(noise=2e-4), {"ramp": ramp(10), "cold": hold(450, 3000)}, "at the start"),
        (Balance(points=40), THREE, "at the start"),
        (Balance(), ramps(2, 10, 20, top=635), "of the runs that finish"),
        (Balance(moisture=0.05), {"ramp": ramp(10), "hold": hold(570, 1500)}, "loss of 60.0%"),
    ],
    ids=[
        "plain",
        "moist",
        "drying hold",
        "oxidation",
        "cooling",
        "steps down",
        "cold hold",
        "sparse",
        "stops short",
        "short hold",
    ],
)
def test_the_ends_are_found_and_stated(balance, programmes, words):
    study = read_study(balance.study(REACTION, programmes))
    assert worst_miss(study, programmes) < 0.008
    assert said(study.provenance.assumptions, words)
    assert said(study.provenance.skipped, "cooling") == (programmes is COOLED)


def test_a_reaction_at_the_temperature_of_drying_is_not_taken_for_it():
    early = [Step("uniform", 60e3, 1e6)]
    study = read_study(Balance().study(early, ramps(2, 10, top=500)))
    assert worst_miss(study, ramps(2, 10, top=500), early) < 0.003


def test_ramps_of_an_empty_pan_hold_no_rate():
    with pytest.raises(InputError, match="does not change"):
        read_study(Balance(change=0, noise=2e-4).study(REACTION, THREE))


def test_heating_rates_come_from_the_log_and_not_the_name(tmp_path):
    for name, rate in (("5Kmin.csv", 8), ("10Kmin.csv", 2)):
        Balance().study(REACTION, {"": ramp(rate)}).drop(columns="run").to_csv(tmp_path / name, index=False)
    assert said(read_study(tmp_path).provenance.assumptions, "8 in '5Kmin'", "2 in '10Kmin'")


@pytest.mark.parametrize(
    "window", ["590..620 K", "316.85 °C..346.85 °C", ("590 K", "620 K"), "316.85 to 346.85 C"]
)
def test_a_window_in_temperature_sets_both_ends(window):
    (run,) = runs_of(read_study(Balance().study(REACTION, ramps(10)), window=window))
    assert np.interp([590, 620], run.temperatures, run.conversion) == pytest.approx([0, 1], abs=3e-3)
    assert run.temperatures[run.used][[0, -1]] == pytest.approx([590, 620], abs=1.1)


@pytest.mark.parametrize(
    ("window", "message"),
    [
        ("700..600 K", "from hot to cold, but the runs are heated"),
        ("900..950 K", "none of it lies"),
        ("5 min..600 K", "not a range"),
    ],
)
def test_temperature_windows_that_cannot_be_used(window, message):
    with pytest.raises(InputError, match=message):
        read_study(Balance().study(REACTION, THREE), window=window)


def test_a_temperature_window_needs_a_temperature_that_changes():
    with pytest.raises(InputError, match="no run logs a temperature that changes"):
        read_text("t (min),X\n1,0.1\n2,0.2\n3,0.3", window="400..500 K")


def test_ramps_that_all_stop_short_say_so():
    study = read_study(Balance().study([Step()], ramps(2, 10, top=610)))
    assert said(study.provenance.warnings, "No run finishes") and not runs_of(study)[0].scale_known
    known = read_study(Balance().study([Step()], ramps(2, 10, top=610)), full_conversion="4 mg")
    assert worst_miss(known, ramps(2, 10, top=610), [Step()]) < 1e-4


def test_each_run_loses_the_blank_of_its_own_rate(tmp_path):
    balances = {name: Balance(change=-0.02, buoyancy=0.004 * place) for place, name in enumerate(THREE, 1)}
    for name, balance in balances.items():
        balance.study(REACTION, {name: THREE[name]}).to_csv(tmp_path / f"{name}.csv", index=False)
        balance.blank(THREE[name]).to_csv(tmp_path / f"empty {name}.csv", index=False)
    assert worst_miss(read_study(tmp_path / "run*.csv"), THREE) > 0.03
    (tmp_path / "study.toml").write_text('data = "."\nblank = "empty*.csv"\n')
    study = read_study(tmp_path, blank=tmp_path / "empty*.csv")
    assert worst_miss(study, THREE) < 1e-4
    assert said(study.provenance.assumptions, "run 2.csv:", "empty run 2.csv is subtracted")
    assert (
        fitkit.read(tmp_path / "study.toml").to_frame()["conversion"].tolist()
        == np.concatenate([run.conversion for run in runs_of(study)]).tolist()
    )


def test_a_blank_at_another_rate_is_matched_by_temperature_with_a_warning():
    balance = Balance(change=-0.02, buoyancy=0.01)
    study = read_study(balance.study(REACTION, THREE), blank=balance.blank(ramp(10, wait=300)))
    assert worst_miss(study, THREE) < 2e-3 and said(
        study.provenance.warnings, "No blank was run at this heating rate"
    )


CELSIUS = np.arange(30.0, 500.0, 5.0)
RATES = (5, 10, 20)


def left(rate):
    return 100 - 60 * conversion(REACTION, ramp(rate), 60 * (CELSIUS - 26.85) / rate)


def stacked(label):
    return pd.concat(
        [pd.DataFrame(label(rate) | {"T (°C)": CELSIUS, "mass (%)": left(rate)}) for rate in RATES]
    ).to_csv(index=False)


LAYOUTS = {
    "headers": pd.DataFrame(
        {"T (°C)": CELSIUS} | {f"Mass (%) at {rate} K/min": left(rate) for rate in RATES}
    ).to_csv(index=False),
    "bare rates": pd.DataFrame(
        {"temperature": CELSIUS} | {f"rate_{rate}": left(rate) for rate in RATES}
    ).to_csv(index=False),
    "conversions": pd.DataFrame(
        {"T (K)": CELSIUS + 273.15} | {f"{rate} °C/min": (100 - left(rate)) / 60 for rate in RATES}
    ).to_csv(index=False),
    "pairs": "5 K/min,,10 K/min,,20 K/min,\n"
    + ",".join(["Temp (C),TG (%)"] * 3)
    + "\n"
    + pd.DataFrame(np.transpose([each for rate in RATES for each in (CELSIUS, left(rate))])).to_csv(
        index=False, header=False
    ),
    "a column of rates": stacked(lambda rate: {"heating rate (K/min)": rate}),
    "run names": stacked(lambda rate: {"run": f"{rate} K/min"}),
    "times, but no run names": stacked(lambda rate: {"t (min)": (CELSIUS - 30) / rate}),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_ramps_take_their_times_from_their_labels(layout):
    runs = runs_of(read_text(LAYOUTS[layout]))
    assert [run.time[-1] for run in runs] == pytest.approx([60 * 465 / rate for rate in RATES])
    for run, rate in zip(runs, RATES, strict=True):
        np.testing.assert_allclose(run.temperatures, CELSIUS + 273.15)
        np.testing.assert_allclose(run.conversion, (100 - left(rate)) / 60, atol=1e-4)


def test_a_rate_is_taken_from_a_note_but_never_from_a_file_name(tmp_path):
    table = pd.DataFrame({"T (°C)": CELSIUS, "mass (%)": left(5)}).to_csv(index=False)
    assert runs_of(read_text(f"heating rate: 5 K/min\n{table}"))[0].time[-1] == pytest.approx(60 * 93)
    (tmp_path / "5 K per min.csv").write_text(table, encoding="utf-8")
    with pytest.raises(InputError, match="no times and no heating rate"):
        read_study(tmp_path / "5 K per min.csv")
