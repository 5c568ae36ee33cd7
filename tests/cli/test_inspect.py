import csv
import io

import pandas as pd
import pytest
from click.testing import CliRunner

import fitkit
from fitkit.cli import main
from tests.reading.lab_files import write

TABLE = (
    "Leach 4\nmetal,size (um),T (°C),t (min),X,pH\nCo,90,50,5,10,2\nCo,90,50,10,n.d.,2\nCo,90,50,20,35,2\n"
)
RAMP = "Time (s),Temperature (K),Mass (mg)\n" + "".join(f"{t},{300 + t},{10 - t / 100}\n" for t in range(200))


def run(*arguments, piped=None):
    return CliRunner().invoke(main, list(map(str, arguments)), input=piped)


def test_shows_roles_units_assumptions_and_skipped_rows():
    result = run("inspect", "-", piped=TABLE)
    shown = " ".join(result.stdout.split())
    assert result.exit_code == 0
    for text in (
        "size (um) diameter µm",
        "pH ignored",
        "read as percentages",
        "taken as a diameter",
        "cell E4",
        "row 1",
    ):
        assert text in shown


def test_tidy_is_the_frame_in_si(tmp_path):
    path = write(tmp_path / "a.csv", TABLE)
    frame = pd.read_csv(io.StringIO(run("inspect", path, "--tidy", "--exclude", "row 3").stdout))
    assert frame.to_dict("list") == {
        "series": ["Co", "Co"],
        "run": ["a", "a"],
        "time_s": [300, 1200],
        "conversion": pytest.approx([0.1, 0.35]),
        "temperature_K": [323.15, 323.15],
        "radius_m": pytest.approx([45e-6, 45e-6]),
        "used": [False, True],
    }
    pd.testing.assert_frame_equal(frame, fitkit.read(path, exclude="row 3").to_frame())


def test_tidy_output_reads_back(tmp_path):
    tidy = run("inspect", "-", "--tidy", piped=TABLE).stdout
    assert run("inspect", "-", "--tidy", piped=tidy).stdout == tidy


def test_names_stay_text_in_tidy_output():
    names = ["=1+1", "$x_$", "#[a]", "../a", "样品1"]
    table = "run,t (s),X\n" + "".join(f"{name},{t},0.{t}\n" for name in names for t in (1, 2, 3))
    rows = csv.DictReader(io.StringIO(run("inspect", "-", "--tidy", piped=table).stdout))
    assert list(dict.fromkeys(row["run"] for row in rows)) == ["'=1+1", *names[1:]]


def test_a_ramp_is_shown_and_drawn_but_not_fitted(tmp_path):
    path = write(tmp_path / "ramp.csv", RAMP)
    assert "not isothermal" in run("inspect", path, "--plot", tmp_path / "ramp.png").stdout
    assert (tmp_path / "ramp.png").read_bytes().startswith(b"\x89PNG")
    assert fitkit.read(path).to_frame()["mass_ratio"].iloc[-1] == pytest.approx(0.801)
    refused = run("fit", path, "--no-report")
    assert refused.exit_code == 2 and "not isothermal" in refused.stderr


@pytest.mark.parametrize(
    ("table", "options", "header"),
    [
        (
            "L (m),X,u0 (m/s),W (kg/m2/s)\n1,0.1,2,8\n2,0.2,2,8",
            [],
            "run,length_m,conversion,gas_velocity_m_s,solids_flux_kg_m2_s",
        ),
        ("L (m),X,u0 (m/s)\n1,0.1,2\n2,0.2,2", ["--solids-flux", "8 kg/m2/s"], "run,length_m,conversion"),
        ("size (um),mass (%)\n50,40\n100,60", [], "radius_m,mass_fraction"),
    ],
)
def test_other_kinds_of_table(table, options, header):
    assert run("inspect", "-", "--tidy", *options, piped=table).stdout.startswith(header)
    assert "read as" in run("inspect", "-", *options, piped=table).stdout


def test_a_refusal_speaks_of_the_likeliest_kind_of_table():
    assert "length" in run("inspect", "-", piped="L (m),X,u0 (m/s),W (kg/m2/s),kr (m3/kg/s)\n").stderr
    assert "--column time=" in run("inspect", "-", piped="x,y\n1,2\n2,3").stderr


def test_a_study_file_may_hold_fit_options_but_not_misspelt_ones(tmp_path):
    write(tmp_path / "a.csv", "x,y\n1,0.1\n2,0.2")
    text = 'data = "a.csv"\ntime_unit = "h"\ncolumns = { time = "x", conversion = "y" }\nmodel = "ash"\n'
    assert "7200.0" in run("inspect", write(tmp_path / "s.toml", text), "--tidy").stdout
    refused = run("inspect", write(tmp_path / "s.toml", text + 'windw = "all"'))
    assert refused.exit_code == 2 and "Did you mean 'window'" in refused.stderr
