"""Raw signals, withdrawn samples and isothermal holds."""

import numpy as np
import pytest

from fitkit import InputError
from tests.reading.lab_files import only_run, read_text, runs_of, said

X = np.array([0, 0.2, 0.5, 0.8])


def signal(header, values):
    return [["t (min)", header], *zip([0, 10, 20, 30], values, strict=True)]


@pytest.mark.parametrize(
    ("header", "values", "full"),
    [
        ("mass (mg)", 20 - 5 * X, "15 mg"),
        ("mass (mg)", 20 - 5 * X, "0.015 g"),
        ("mass (mg)", 20 - 5 * X, 15),
        ("mass (mg)", 20 - 5 * X, "75 %"),
        ("mass (mg)", 20 - 5 * X, "-25 %"),
        ("mass (mg)", 20 - 5 * X, "-5 mg"),
        ("Weight (g)", 2 + X, "+1 g"),
        ("TG (%)", 100 - 30 * X, "70 %"),
        ("m/m0", 1 - 0.3 * X, 0.7),
        ("TG (mg)", -5 * X, "5 mg"),
        ("Weight loss (%)", 30 * X, "30 %"),
        ("Mass gain (mg)", 4 * X, "4 mg"),
        ("Cu (mg/L)", 500 * X, "0.5 g/L"),
        ("Cu concentration (ppm)", 500 * X, {"Cu": "500 ppm"}),
        ("Absorbance", 1.6 * X, 1.6),
        ("acid (M)", 2 - X, "1 M"),
    ],
)
def test_a_raw_signal_with_and_without_its_full_value(header, values, full):
    known = only_run(read_text(signal(header, values), full_conversion=full))
    np.testing.assert_allclose(known.conversion, X, atol=1e-12)
    assert known.scale_known

    study = read_text(signal(header, values))
    np.testing.assert_allclose(only_run(study).conversion, X / 0.8, atol=1e-12)
    assert not only_run(study).scale_known
    assert said(study.provenance.assumptions, "plateau is fitted", "--full-conversion")


def test_each_species_has_its_own_full_value():
    content = "t (h),Co (g/L),Li (g/L),H2SO4 (M)\n0,0,0,2\n1,2,0.5,1.8\n2,3,0.9,1.7"
    cobalt, lithium = runs_of(read_text(content, full_conversion=["Co=4 g/L", "Li=1 g/L"]))
    np.testing.assert_allclose([cobalt.conversion, lithium.conversion], [[0, 0.5, 0.75], [0, 0.5, 0.9]])
    with pytest.raises(InputError, match="names 'Ni'"):
        read_text(content, full_conversion="Ni=4 g/L")


@pytest.mark.parametrize(
    ("full", "message"),
    [("25 mg", "does not agree"), ("19.5 mg", "does not agree"), ("3 m", "not a reading")],
)
def test_a_full_value_that_cannot_be_right(full, message):
    with pytest.raises(InputError, match=message):
        read_text(signal("mass (mg)", 20 - 5 * X), full_conversion=full)


def test_the_mass_at_time_zero():
    late = "t (min),mass (g)\n10,19\n20,17.5\n30,16"
    assert said(read_text(late).provenance.warnings, "no reading at time zero")
    for study in (
        read_text(late, zero_conversion="20 g", full_conversion="15 g"),
        read_text("Initial mass (g),20\n" + late, full_conversion="15 g"),
    ):
        np.testing.assert_allclose(only_run(study).conversion, X[1:])


def test_a_fresh_sample_for_each_point():
    content = "t (min),m0 (g),m (g)\n10,20,19\n20,10,8.75\n30,5,4"
    np.testing.assert_allclose(only_run(read_text(content, full_conversion="75 %")).conversion, X[1:])


def test_a_conversion_beside_its_mass_is_used_as_it_is():
    run = only_run(read_text("t (min),m (g),X\n0,20,0\n10,19,0.2"))
    assert run.scale_known and (run.conversion.tolist(), run.mass_ratio.tolist()) == ([0, 0.2], [1, 0.95])


def test_values_that_suit_neither_scale_are_a_raw_signal():
    study = read_text(signal("H/Ti", 2.4 * X), columns={"conversion": "H/Ti"})
    assert not only_run(study).scale_known and said(study.provenance.warnings, "raw signal")


@pytest.mark.parametrize("replaced", [False, True])
@pytest.mark.parametrize("where", ["options", "columns", "notes"])
def test_withdrawn_samples(replaced, where):
    # 2 g in all dissolve into 500 mL, and 50 mL are drawn at each time after zero.
    volume, in_liquid, readings = 0.5, 0.0, [0.0]
    for gained in 2 * np.diff(X):
        in_liquid += gained
        readings.append(in_liquid / volume)
        in_liquid -= 0.05 * readings[-1]
        volume -= 0 if replaced else 0.05
    rows, options = signal("Zn (g/L)", readings), {"volume": "500 mL", "sample_volume": "50 mL"}
    if where == "columns":
        rows = [[*row, cell] for row, cell in zip(rows, ["Sample volume (mL)", "", 50, 50, 50], strict=True)]
        del options["sample_volume"]
    elif where == "notes":
        rows, options = [["Solution volume", "0.5 L"], ["Sample volume (mL)", 50], [], *rows], {}
    study = read_text(rows, full_conversion="2 g", sample_replaced=replaced, **options)
    np.testing.assert_allclose(only_run(study).conversion, X)
    assert said(study.provenance.assumptions, "corrected for the samples")


def test_sample_volumes_need_the_liquid_volume():
    with pytest.raises(InputError, match="volume="):
        read_text(signal("Zn (g/L)", X), sample_volume="5 mL")


def thermobalance(corners, reacts_from, time_constant=10.0):
    """A record with the temperature running straight between `corners` (min, °C)."""
    minutes = np.arange(0, corners[-1][0], 0.1)
    celsius = np.interp(minutes, *zip(*corners, strict=True)) + np.random.default_rng(0).normal(
        0, 0.15, minutes.size
    )
    mass = 6 + 4 * np.exp(-np.maximum(minutes - reacts_from, 0) / time_constant)
    return [["Time (min)", "Temperature (°C)", "Weight (mg)"], *zip(minutes, celsius, mass, strict=True)]


TWO_HOLDS = [(0, 30), (8, 110), (70, 110), (100, 700), (150, 700), (170, 300)]


def test_the_hold_in_which_the_sample_reacts_is_chosen():
    study = read_text(thermobalance(TWO_HOLDS, 100))
    run = only_run(study)
    assert run.isothermal
    assert run.temperature == pytest.approx(973.15, abs=0.1)
    assert run.start == pytest.approx(6000, abs=15) and run.time[run.used][-1] == pytest.approx(9000, abs=15)
    assert run.mass_ratio[-1] == pytest.approx(0.6, abs=1e-3)
    assert said(study.provenance.assumptions, "hold at 700", "110", "--window")
    assert not study.provenance.warnings


@pytest.mark.parametrize(
    "window", ["110..140 min", "110-140", "6600 s..8400 s", ("110 min", "140 min"), "1:50:00..2:20:00"]
)
def test_the_user_chooses_another_window(window):
    study = read_text(thermobalance(TWO_HOLDS, 100), window=window)
    run = only_run(study)
    assert (run.start, run.time[run.used][-1]) == pytest.approx((6600, 8400))
    assert run.conversion[run.used][0] == 0
    assert said(study.provenance.warnings, "25.3% of the initial mass was lost before")


def test_a_window_on_conversions_keeps_the_clock():
    run = only_run(read_text(signal("X", X), window="5..25 min"))
    assert run.used.tolist() == [False, True, True, False] and run.start == 0


@pytest.mark.parametrize(
    ("window", "message"), [("soon", "not a range"), ("9..3", "not a range"), ("2..3 h", "no point")]
)
def test_windows_that_cannot_be_used(window, message):
    with pytest.raises(InputError, match=message):
        read_text(signal("X", X), window=window)


@pytest.mark.parametrize(
    ("rows", "options"),
    [
        (thermobalance([(0, 30), (60, 630)], 20), {}),
        (thermobalance([(0, 300), (100, 350)], 20), {}),
        (thermobalance([(0, 30), (40, 30), (100, 630), (130, 630)], 50, 3), {}),
        (thermobalance([(0, 30), (60, 630)], 20)[::40], {}),
        (thermobalance(TWO_HOLDS, 100), {"window": "all"}),
    ],
)
def test_a_ramp_is_not_taken_for_a_hold(rows, options):
    study = read_text(rows, **options)
    assert only_run(study).time.size == len(rows) - 1 and not only_run(study).isothermal


def test_an_export_in_segments_is_one_record():
    header, *rows = thermobalance([(0, 30), (20, 500), (80, 500)], 20)
    names, units = ["Time", "Temperature", "Weight"], ["min", "°C", "mg"]
    steps = [["[step]"], ["Ramp 23.5 °C/min to 500 °C"], names, units, *rows[:200], []]
    steps += [["[step]"], ["Isothermal 60.0 min"], names, units, *rows[200:]]
    segmented, whole = only_run(read_text(steps)), only_run(read_text([header, *rows]))
    np.testing.assert_array_equal(segmented.conversion, whole.conversion)
    assert segmented.start == whole.start > 1100


def test_a_ta_export_starts_at_its_gas_switch():
    rows = [f"{t}\t{600 + t % 2 / 10}\t{10 - max(t - 30, 0) / 10}" for t in range(60)]
    rows.insert(31, "-3.0\t2.0\t0.0")
    signals = ["Sig1\tTime (min)", "Sig2\tTemperature (°C)", "Sig3\tWeight (mg)"]
    run = only_run(read_text("\r\n".join(["Size\t10\tmg", *signals, "StartOfData", *rows]).encode("utf-16")))
    assert (run.time.size, run.start, run.used.sum()) == (60, 1800, 30)


def test_a_perkinelmer_export_has_its_units_supplied():
    header = (
        "1) TGA Isothermal\n\tTime  \tUnsubtracted\tBaseline\tSample\n\t  \tWeight\tWeight\tTemperature\n"
    )
    study = read_text(header + "".join(f"\t{t}\t{10 - t}\t0\t500\n" for t in range(4)))
    assert (only_run(study).time[-1], only_run(study).temperature) == (180, 773.15)
    assert said(study.provenance.assumptions, "PerkinElmer")


@pytest.mark.parametrize(
    ("top", "row"),
    [
        ("#SAMPLE MASS /mg:10\n##Temp./°C;Time/s;Mass loss/mg", "600;{t};-{t}"),
        (
            "  Index     t     Ts   Value\n          [s]   [°C]     [%]",
            "      {t}     {t}    600     {left:3}",
        ),
        ("Time (s),Residual mass (%)", "{t},{left}"),
    ],
)
def test_other_ways_to_log_a_mass(top, row):
    run = only_run(read_text("\n".join([top, *(row.format(t=t, left=100 - 10 * t) for t in range(4))])))
    np.testing.assert_allclose(run.mass_ratio, [1, 0.9, 0.8, 0.7])


def test_a_setaram_export():
    lines = [f"{n};{60 * n};{650 + n % 2 / 10};{649.5};{-0.5 * n};{0.1}".replace(".", ",") for n in range(5)]
    header = "Index;Time (s);Furnace Temperature (°C);Sample Temperature (°C);TG (mg);HeatFlow (mW)"
    content = "\r\n".join(
        [
            "Ore - 650C",
            "Creation Date: 01/02/2024 10:00:00",
            "",
            "TG:",
            " Initial Mass: 20 mg",
            "",
            header,
            *lines,
        ]
    )
    run = only_run(read_text(content.encode("utf-16")))
    assert run.temperature == pytest.approx(922.65)
    np.testing.assert_allclose(run.mass_ratio, [1, 0.975, 0.95, 0.925, 0.9])
