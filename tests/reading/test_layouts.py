"""One study, two runs at 50 and 60 °C, in each layout."""

import numpy as np
import pandas as pd
import pytest

from fitkit import InputError
from fitkit._reading.kinetics import read_study
from tests.reading.lab_files import (
    COLD,
    HOT,
    MINUTES,
    assert_curves,
    cells,
    only_run,
    read_text,
    runs_of,
    said,
    write,
)

WIDE = "5|10|20; 10|20|35; 20|35|60; 40|55|85"
FIRST, SECOND = "5|10; 10|20; 20|35; 40|55", "5|20; 10|35; 20|60; 40|85"
PAIRS = "5|10|5|20; 10|20|10|35; 20|35|20|60; 40|55|40|85"
GAPPED = "5|10||5|20; 10|20||10|35; 20|35||20|60; 40|55||40|85"
HEADER = "t (min)|X (%)"


def with_prefix(prefix, rows, once=False):
    blank = "|" * prefix.count("|")
    return ";".join(
        f"{blank if once and index else prefix}|{row}" for index, row in enumerate(rows.split(";"))
    )


LONG = f"T (°C)|{HEADER}; {with_prefix('50', FIRST)}; {with_prefix('60', SECOND)}"
TWO_TEMPERATURES = {
    "long": LONG,
    "long with title and footer": f"Leaching tests, March;;{LONG};;Mean|18.75|40;Checked by the lab",
    "long away from the corner": ";;" + with_prefix("|", LONG),
    "comments and blank rows": "# pilot; T (°C)|t (min)|X (%); 50|5|10; # stirrer stopped; 50|10|20;;"
    " 50|20|35;"
    f"#50|30|99; 50|40|55;;; {with_prefix('60', SECOND)}",
    "units row": f"Temperature|Time|Extraction; °C|min|%; {with_prefix('50', FIRST)};"
    f" {with_prefix('60', SECOND)}",
    "bracketed units row": f"T|t|X; [K]|[min]|[%]; {with_prefix('323.15', FIRST)};"
    f" {with_prefix('333.15', SECOND)}",
    "condition written once": f"T (°C)|{HEADER}; {with_prefix('50', FIRST, True)};"
    f" {with_prefix('60', SECOND, True)}",
    "condition with its unit": f"Temperature|{HEADER}; {with_prefix('50 °C', FIRST)};"
    f" {with_prefix('60 °C', SECOND)}",
    "condition as the run's name": f"Run|{HEADER}; {with_prefix('50 °C', FIRST)};"
    f" {with_prefix('60°C', SECOND)}",
    "label in the margin": f"|{HEADER}; {with_prefix('50 °C', FIRST, True)};"
    f" {with_prefix('60 °C', SECOND, True)}",
    "sorted by time": f"T (°C)|{HEADER}; 50|5|10; 60|5|20; 50|10|20; 60|10|35; 50|20|35; 60|20|60; 50|40|55;"
    " 60|40|85",
    "shuffled": f"T (°C)|{HEADER}; 50|20|35; 60|5|20; 60|40|85; 50|10|20; 50|5|10; 60|20|60; 50|40|55;"
    " 60|10|35",
    "jitter": f"T (°C)|{HEADER}; 49.8|5|10; 50.1|10|20; 50.2|20|35; 49.9|40|55; 60.1|5|20; 59.9|10|35;"
    " 60|20|60;"
    " 60|40|85",
    "sample numbers": "Sample|T (°C)|t (min)|X (%); 1|50|5|10; 2|50|10|20; 3|50|20|35; 4|50|40|55;"
    "1|60|5|20; 2|60|10|35; 3|60|20|60; 4|60|40|85",
    "repeated header": f"T (°C)|{HEADER}; 50|5|10; 50|10|20; T (°C)|{HEADER}; 50|20|35; 50|40|55;"
    f" {with_prefix('60', SECOND)}",
    "summary table below": f"{LONG};;T (°C)|k (1/min)|R2; 50|0.02|0.99; 60|0.04|0.98",
    "wide": f"Time (min)|50 °C|60 °C; {WIDE}",
    "wide in kelvin": f"t/min|323.15 K|333.15K; {WIDE}",
    "wide with quantity": f"Time (min)|Recovery at 50°C (%)|Recovery at 60°C (%); {WIDE}",
    "wide with underscores": f"time_min|X_50C|X_60C; {WIDE}",
    "wide with keys": f"t [min]|T=50|T = 60 °C; {WIDE}",
    "wide short form": f"t [min]|T50|T60; {WIDE}",
    "wide with units row": f"Time|50 °C|60 °C; min|%|%; {WIDE}",
    "wide with merged quantity": f"Time (min)|Conversion (%)|; |50 °C|60 °C; {WIDE}",
    "wide with quantity above": f"|Conversion (%)|; Time (min)|50 °C|60 °C; {WIDE}",
    "wide with merged key": f"Time (min)|Temperature (°C)|; |50|60; {WIDE}",
    "wide with key above": f"|Temperature (°C)|; Time (min)|50|60; {WIDE}",
    "wide with a row of conditions": f"Temperature (°C)|50|60; Time (min)|X|X; {WIDE}",
    "wide with conditions under names": f"Time (min)|Run A|Run B; Temperature (°C)|50|60; {WIDE}",
    "wide with a spacer": "Time (min)||50 °C|60 °C; 5||10|20; 10||20|35; 20||35|60; 40||55|85",
    "wide with derived columns": "t (min)|X 50 °C|X 60 °C|1-(1-X)^(1/3)|ln(1-X)|t^0.5;"
    "5|10|20|0.1|-1|2; 10|20|35|0.2|-2|3; 20|35|60|0.3|-3|4; 40|55|85|0.4|-4|6",
    "wide with a table of conditions": f"Run|T (°C); A|50; B|60;; t (min)|A|B; {WIDE}",
    "side by side": f"50 °C|||60 °C|; {HEADER}||{HEADER}; {GAPPED}",
    "side by side, touching": f"Test at 50 °C||Test at 60 °C|; {HEADER}|{HEADER}; {PAIRS}",
    "side by side, labels over X": f"|50 °C||60 °C; {HEADER}|{HEADER}; {PAIRS}",
    "side by side, keys": f"Study 4;; T (°C)|50||T (°C)|60; {HEADER}||{HEADER}; {GAPPED}",
    "side by side, named columns": f"t (min)|50 °C|t (min)|60 °C; {PAIRS}",
    "side by side, labels over both halves": f"50 °C||60 °C|; t|X|t|X; min|%|min|%; {PAIRS}",
    "stacked": f"Leach tests;; 50 °C; {HEADER}; {FIRST};; 60 °C; {HEADER}; {SECOND}",
    "stacked, touching": f"Run 1: T = 50 °C; {HEADER}; {FIRST}; Run 2: T = 60 °C; {HEADER}; {SECOND}",
    "stacked, keys": f"Run|A; Temperature|50|°C;; {HEADER}; {FIRST};; Run|B; Temperature|60|°C;; {HEADER};"
    f" {SECOND}",
    "stacked under one header": f"{HEADER}; 50 °C; {FIRST}; 60 °C; {SECOND}",
    "stacked under one header, keys": f"{HEADER}; Temperature (°C)|50; {FIRST};; Temperature (°C)|60;"
    f" {SECOND}",
    "stacked under comments": f"{HEADER}; # T = 50 C; {FIRST}; # T = 60 C; {SECOND}",
    "sideways": "Time (min)|5|10|20|40; 50 °C|10|20|35|55; 60 °C|20|35|60|85",
    "times as headers": "T (°C)|5 min|10 min|20 min|40 min; 50|10|20|35|55; 60|20|35|60|85",
}


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
@pytest.mark.parametrize("layout", TWO_TEMPERATURES)
def test_layout_gives_the_same_study(tmp_path, layout, suffix):
    study = read_study(write(tmp_path / f"data.{suffix}", cells(TWO_TEMPERATURES[layout])))
    assert_curves(study, COLD, HOT)
    assert [run.temperature for run in runs_of(study)] == pytest.approx([323.15, 333.15])
    assert len(study.series) == 1


@pytest.mark.parametrize(
    "sheets",
    [
        {
            "50 °C": f"{HEADER}; {FIRST}",
            "60C": f"{HEADER}; {SECOND}",
            "Notes": "Dried at 105 °C; 2 of 3 done",
        },
        {"a": f"Temperature (°C)|50;; {HEADER}; {FIRST}", "b": f"Temperature:|60 °C; {HEADER}; {SECOND}"},
        {"a": f"{HEADER}||Temperature|50 °C; {FIRST}", "b": f"{HEADER}; {SECOND};; T (K)|333.15"},
        {
            "Runs": "Run|T (°C)|Date; 1|50|2024-03-01; 2|60|2024-03-02",
            "Run 1": f"{HEADER}; {FIRST}",
            "Run 2": f"{HEADER}; {SECOND}",
        },
        {
            "Data": f"run|{HEADER}; {with_prefix('A', FIRST)}; {with_prefix('B', SECOND)}",
            "Setup": "run|temperature; |°C; B|60; A|50",
        },
        {"Data": f"t (min)|A|B; {WIDE}", "Setup": "Run|A|B; Temperature (°C)|50|60"},
    ],
)
def test_conditions_on_other_sheets(tmp_path, sheets):
    study = read_study(write(tmp_path / "data.xlsx", {name: cells(rows) for name, rows in sheets.items()}))
    assert_curves(study, COLD, HOT)
    assert [run.temperature for run in runs_of(study)] == pytest.approx([323.15, 333.15])


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("des_-5degC_run2", {"temperature": 268.15}),
        ("leach-50C", {"temperature": 323.15}),
        ("Exp 3-50C", {"temperature": 323.15}),
        ("ore_10_5degC", {"temperature": 278.15}),
        ("T873K_R2", {"temperature": 873}),
        ("60℃ 0,5M 400rpm", {"temperature": 333.15, "concentration": 500, "stirring": 400 / 60}),
        ("leach_0p5M_90um", {"concentration": 500, "radius": 45e-6}),
        ("r=40um", {"radius": 40e-6}),
        ("cut 50-200um", {"radius": 50e-6}),
        ("2024-03-05 run 1C", {}),
        ("ramp_10Kmin", {}),
        ("tests 25-90 °C", {}),
        ("dried 105C", {}),
    ],
)
def test_conditions_in_the_file_name(tmp_path, name, expected):
    study = read_study(write(tmp_path / f"{name}.csv", cells(f"{HEADER}; {FIRST}")))
    run = only_run(study)
    found = {
        key: getattr(run, key) for key in ("temperature", "radius", "concentration", "stirring", "velocity")
    }
    assert {key: value for key, value in found.items() if value is not None} == pytest.approx(expected)
    assert said(study.provenance.assumptions, "file name") == bool(expected)


def test_keys_and_values_give_conditions_but_apparatus_does_not():
    notes = (
        "Operator|AB; Drying temperature|105 °C; Reactor diameter|80 mm; Filter|0.45 µm; Temperature|60|°C;"
        "Particle size (µm)|50-200; H2SO4|2 M; Stirring speed, rpm|300; Gas velocity: 5 cm/s;"
        " Pulp density|100 g/L"
    )
    run = only_run(read_text(cells(f"{notes}; {HEADER}; {FIRST}")))
    found = run.temperature, run.radius, run.concentration, run.stirring, run.velocity
    assert found == pytest.approx((333.15, 50e-6, 2000, 5, 0.05))


def test_the_table_outranks_the_file_name_with_a_warning(tmp_path):
    study = read_study(write(tmp_path / "run 80C.csv", cells(f"T (°C)|{HEADER}; {with_prefix('50', FIRST)}")))
    assert only_run(study).temperature == 323.15
    assert said(study.provenance.warnings, "80 C", "file name")


@pytest.mark.parametrize(
    ("drawing", "names"),
    [
        (f"{HEADER}; {FIRST}; {SECOND}", ["run 1", "run 2"]),
        (f"run|{HEADER}; {with_prefix('B', FIRST)}; {with_prefix('A', SECOND)}", ["B", "A"]),
        (f"{HEADER}; Sample A; {FIRST}; Sample B; {SECOND}", ["Sample A", "Sample B"]),
        (f"t (min)|A|B; {WIDE}", ["A", "B"]),
        (f"t (min)|Rep 1|Rep 2; {WIDE}", ["Rep 1", "Rep 2"]),
        (f"t (min)|X1|X2; {WIDE}", ["X1", "X2"]),
        (f"t (min)|$x_$|样品1; {WIDE}", ["$x_$", "样品1"]),
        (f"t (min)|#[a]|../a; {WIDE}", ["#[a]", "../a"]),
        (f"run|{HEADER}; {with_prefix('#[a]', FIRST)}; {with_prefix('=1+1', SECOND)}", ["#[a]", "=1+1"]),
        (f"pH|{HEADER}; {with_prefix('1', FIRST)}; {with_prefix('2', SECOND)}", ["pH 1", "pH 2"]),
        (
            f"replicate|{HEADER}; {with_prefix('1', FIRST)}; {with_prefix('2', SECOND)}",
            ["replicate 1", "replicate 2"],
        ),
        (f"T (°C)|{HEADER}; {with_prefix('25', FIRST)}; {with_prefix('26.5', SECOND)}", ["25 °C", "26.5 °C"]),
        (f"T (°C)|{HEADER}; {with_prefix('25', FIRST)}; {with_prefix('25', SECOND)}", ["run 1", "run 2"]),
        (f"{HEADER}; 40|55; 20|35; 10|20; 5|10; 40|85; 20|60; 10|35; 5|20", ["run 1", "run 2"]),
        ("t (min)|1|2|Mean|SD; 5|10|20|15|7; 10|20|35|27.5|11; 20|35|60|47.5|18; 40|55|85|70|21", ["1", "2"]),
    ],
)
def test_runs_are_told_apart_and_named(drawing, names):
    study = read_text(cells(drawing))
    assert_curves(study, COLD, HOT)
    assert [run.name for run in study.series[0].runs] == names


def test_a_name_typed_once_in_another_way_is_the_same_name():
    rows = ["Ore A,Co,5,10", "ore\u00a0a.,CO,10,20", "Ore A,Co,20,35", "Ore A ,Co,40,55"]
    study = read_text("\n".join(["run,metal,t (min),X", *rows]))
    assert_curves(study, COLD)
    assert (study.series[0].name, only_run(study).name) == ("Co", "Ore A")


def test_run_names_that_look_like_numbers_stay_as_written():
    rows = [f"{name},{t},{x}" for name in ("1.1", "1.10", "007") for t, x in zip(MINUTES, COLD, strict=True)]
    assert [run.name for run in runs_of(read_text("\n".join(["run,t (min),X", *rows])))] == [
        "1.1",
        "1.10",
        "007",
    ]


@pytest.mark.parametrize(
    "drawing",
    [
        f"t (min)|Co %|Li %; {WIDE}",
        f"t (min)|Co|Li; {WIDE}",
        f"t (min)|Co leached (%)|Li (%); {WIDE}",
        f"time_min|X_Co|X_Li; {WIDE}",
        f"t (min)|Extraction (%)|; |Co|Li; {WIDE}",
        f"metal|{HEADER}; {with_prefix('Co', FIRST)}; {with_prefix('Li', SECOND)}",
        f"Co; {HEADER}; {FIRST};; Li; {HEADER}; {SECOND}",
    ],
)
def test_species_are_separate_series(drawing):
    study = read_text(cells(drawing))
    assert_curves(study, COLD, HOT)
    assert [series.name for series in study.series] == ["Co", "Li"]


def test_different_quantities_are_separate_series():
    study = read_text(cells(f"t (min)|Recovery|Yield; {WIDE}"))
    assert [series.name for series in study.series] == ["Recovery", "Yield"]


def test_species_under_merged_temperatures():
    study = read_text(cells("|50 °C||60 °C|; t (min)|Co|Li|Co|Li; 5|1|2|3|4; 10|11|12|13|14; 20|21|22|23|24"))
    found = [(series.name, run.name, run.conversion[0]) for series in study.series for run in series.runs]
    assert found == [
        ("Co", "50 °C", 0.01),
        ("Co", "60 °C", 0.03),
        ("Li", "50 °C", 0.02),
        ("Li", "60 °C", 0.04),
    ]


def test_replicate_readings_stay_in_one_run():
    run = only_run(read_text(cells(f"{HEADER}; 5|10; 5|11; 10|20; 10|19; 20|35; 20|36")))
    assert run.time.tolist() == [300, 300, 600, 600, 1200, 1200]


@pytest.mark.parametrize("order", [(0, 2, 1, 3), (3, 2, 1, 0), (1, 2, 3, 0), (1, 3, 0, 2), (2, 0, 3, 1)])
def test_unsorted_rows_are_one_run(order):
    assert_curves(read_text([["t (min)", "X"], *([MINUTES[at], COLD[at]] for at in order)]), COLD)


def test_runs_at_nearly_one_temperature_keep_their_own():
    study = read_text(cells(f"T (°C)|{HEADER}; {with_prefix('19.8', FIRST)}; {with_prefix('20.1', SECOND)}"))
    assert [run.temperature for run in runs_of(study)] == pytest.approx([292.95, 293.25])


def test_a_run_without_its_condition_does_not_borrow_one():
    study = read_text(cells(f"T (°C)|{HEADER}; {with_prefix('50', FIRST)}; {with_prefix('', SECOND)}"))
    assert [run.temperature for run in runs_of(study)] == [323.15, None]
    assert said(study.provenance.warnings, "No temperature")


def test_wide_columns_of_unequal_length_and_their_errors():
    study = read_text(cells("t (min)|50 °C|SD|60 °C|SD; 5|10|1|20|3; 10|20|2|35|4; 20|35|1||"))
    cold, hot = runs_of(study)
    np.testing.assert_allclose(cold.sigma, [0.01, 0.02, 0.01])
    np.testing.assert_allclose(hot.sigma, [0.03, 0.04])
    assert said(study.provenance.skipped, "row 4", "60 °C")


def test_every_row_outside_the_table_is_listed():
    skipped = read_text(
        cells(f"Title;; {HEADER}; 5|10; |15; 10|20; 20|35; 40|55;;;; Mean|30")
    ).provenance.skipped
    assert [said(skipped, f"row {row}:") for row in (1, 5, 12)] == [True] * 3


def test_a_folder_is_one_study_in_natural_order(tmp_path):
    write(tmp_path / "run10.csv", cells(f"{HEADER}; {SECOND}"))
    write(tmp_path / "run9.xlsx", cells(f"{HEADER}; {FIRST}"))
    write(tmp_path / "conditions.csv", "file,T (°C)\nrun10.csv,60\nrun9,50")
    write(tmp_path / "README.txt", "Two runs.")
    write(tmp_path / "~$run9.xlsx", b"\x00lock")
    write(tmp_path / "photo.jpg", b"\xff\xd8\xff")
    study = read_study(tmp_path)
    assert_curves(study, COLD, HOT)
    assert [(run.name, run.temperature) for run in runs_of(study)] == [("run9", 323.15), ("run10", 333.15)]
    assert said(study.provenance.skipped, "photo.jpg") and said(study.provenance.warnings, "README.txt")


def test_files_of_one_name_take_conditions_from_their_folders(tmp_path):
    for folder, rows in (("50C", FIRST), ("60C", SECOND)):
        (tmp_path / folder).mkdir()
        write(tmp_path / folder / "data.csv", cells(f"{HEADER}; {rows}"))
    assert [run.temperature for run in runs_of(read_study(sorted(tmp_path.iterdir())))] == [323.15, 333.15]


@pytest.mark.parametrize(
    "frame",
    [
        pd.DataFrame({"time (min)": MINUTES, "50 °C": COLD, "60 °C": HOT}),
        pd.DataFrame({"50 °C": COLD, "60 °C": HOT}, index=pd.Index(MINUTES, name="time_min")),
        pd.DataFrame({"50 °C": COLD, "60 °C": HOT}, index=pd.to_timedelta(MINUTES, "min")),
        pd.DataFrame({("time", "min"): MINUTES, ("X", "50 °C"): COLD, ("X", "60 °C"): HOT}),
        pd.DataFrame(
            {"t (min)": MINUTES * 2, "X": COLD + HOT, "T (°C)": [50] * 4 + [60] * 4}
        ).convert_dtypes(),
        pd.DataFrame(cells(LONG)),
    ],
)
def test_data_frames(frame):
    before = frame.copy()
    study = read_study(frame)
    assert_curves(study, COLD, HOT)
    assert [run.temperature for run in runs_of(study)] == pytest.approx([323.15, 333.15])
    pd.testing.assert_frame_equal(frame, before)


def test_a_data_frame_is_hashed_by_its_content():
    hashes = [
        read_study(pd.DataFrame({"t (min)": MINUTES, "X": x})).provenance.inputs[0].sha256
        for x in (COLD, COLD, HOT)
    ]
    assert hashes[0] == hashes[1] != hashes[2]


def test_size_against_tau():
    study = read_text("particle size (mm),time for complete conversion (h),T (K)\n1,2,900\n2,8,900\n2,7,900")
    assert study.kind == "tau" and study.size_is_diameter
    assert [(run.radius, run.tau, run.temperature) for run in runs_of(study)] == [
        (5e-4, 7200, 900),
        (1e-3, 28800, 900),
        (1e-3, 25200, 900),
    ]


@pytest.mark.parametrize(
    "content",
    [
        "radius (mm),mean residence time (min),mean conversion\n1,50,0.6\n1,100,0.8\n2,100,0.5",
        "radius (mm),bed mass (kg),feed rate (g/min),X\n1,1,20,0.6\n1,1,10,0.8\n2,2,20,0.5",
        "radius (mm),W (kg),F (kg/h),X\n1,1,1.2,0.6\n1,1,0.6,0.8\n2,2,1.2,0.5",
        "Bed mass,1 kg\nradius (mm),feed rate (g/min),X\n1,20,0.6\n1,10,0.8\n2,10,0.5",
    ],
)
def test_flow_reactor_data(content):
    study = read_text(content)
    small, large = runs_of(study)
    assert study.kind == "flow" and (small.radius, large.radius) == (1e-3, 2e-3)
    np.testing.assert_allclose([*small.time, *large.time], [3000, 6000, 6000])
    np.testing.assert_allclose([*small.conversion, *large.conversion], [0.6, 0.8, 0.5])


def test_batch_and_flow_data_are_not_mixed():
    with pytest.raises(InputError, match="mixes batch"):
        read_text(cells(f"{HEADER}; {FIRST};; mean residence time (min)|X; {SECOND}"))


@pytest.mark.parametrize(
    ("note", "simulated"),
    [
        ("# Simulated: ash control", True),
        ("Synthetic data", True),
        ("In simulated gastric fluid", False),
        ("Ore", False),
    ],
)
def test_simulated_is_what_the_input_says(note, simulated):
    assert read_text(cells(f"{note}; {HEADER}; {FIRST}")).provenance.simulated is simulated
