"""Downer, sieve and tracer tables."""

import io

import numpy as np
import pytest

from fitkit import InputError
from fitkit._reading.downer import read_downer
from fitkit._reading.sieve import read_sieve
from fitkit._reading.tracer import read_tracer
from tests.reading.lab_files import as_text, cells, said, write

LONG = "L (m)|X|u0 (m/s)|W (kg/m2/s); 1|0.1|2|8; 2|0.2|2|8; 4|0.3|2|8; 1|0.15|3|20; 2|0.25|3|20; 4|0.4|3|20"
WIDE = "1|0.1|0.15; 2|0.2|0.25; 4|0.3|0.4"


def stream(drawing):
    return io.StringIO(as_text(cells(drawing)))


@pytest.mark.parametrize(
    "sheets",
    [
        [LONG],
        [
            "z (cm)|C/C0|Ug (cm/s)|Gs (kg m-2 s-1); 100|0.9|200|8; 200|0.8||; 400|0.7||; 100|0.85|300|20;"
            " 200|0.75||; 400|0.6||"
        ],
        [
            "Distance [m]|Conversion [%]|Gas velocity [m/s]|Solids flux [kg/(m²·s)]; 4|30|2|8; 2|25|3|20;"
            " 1|10|2|8; 1|15|3|20; 2|20|2|8; 4|40|3|20"
        ],
        ["L_m|X|u0_m_s|W_kg_m2_s; " + LONG.split(";", 1)[1]],
        [f"L (m)|u0=2 m/s, W=8 kg/m2/s|u0=3 m/s, W=20 kg/m2/s; {WIDE}"],
        [f"L (m)|2 m/s 8 kg/m2s|3 m/s 20 kg/m2s; {WIDE}"],
        [f"u0 (m/s)|2|3; W (kg/m2/s)|8|20; L (m)|X|X; {WIDE}"],
        [f"L (m)|Run 1|Run 2; {WIDE}", "run|u0 (m/s)|W (kg/m2/s); 1|2|8; 2|3|20"],
        [
            "u0 (m/s)|2; W (kg/m2/s)|8;; L (m)|X; 1|0.1; 2|0.2; 4|0.3",
            "u0 = 3 m/s, W = 20 kg/m2/s; L (m)|X; 1|0.15; 2|0.25; 4|0.4",
        ],
        ["u0 (m/s)|W (kg/m2/s)|X at 1 m|X at 2 m|X at 4 m; 2|8|0.1|0.2|0.3; 3|20|0.15|0.25|0.4"],
        ["u0 (m/s)|W (kg/m2/s)|L = 1 m|L = 2 m|L = 4 m; 2|8|0.1|0.2|0.3; 3|20|0.15|0.25|0.4"],
    ],
)
def test_downer_layouts(tmp_path, sheets):
    table = read_downer(
        write(tmp_path / "a.xlsx", {f"s{number}": cells(rows) for number, rows in enumerate(sheets)})
    )
    np.testing.assert_allclose(table.length, [1, 2, 4] * 2)
    np.testing.assert_allclose(table.conversion, [0.1, 0.2, 0.3, 0.15, 0.25, 0.4])
    np.testing.assert_allclose(
        [table.gas_velocity, table.solids_flux], [[2] * 3 + [3] * 3, [8] * 3 + [20] * 3]
    )
    assert len(set(table.run)) == 2 and table.rate_constant is None


PROPERTIES = {
    "particle_diameter": ("dp", "um", 62, 62e-6),
    "particle_density": ("rho_p", "kg/m3", 1747, 1747),
    "rate_constant": ("kr", "mL/(g s)", 98, 0.098),
    "diffusivity": ("Dm", "cm2/s", 0.18, 1.8e-5),
    "terminal_velocity": ("ut", "m/s", 0.19, 0.19),
    "single_particle_sherwood": ("Sh_sp", "", 2.5, 2.5),
    "holdup": ("holdup", "", 0.002, 0.002),
    "gas_density": ("rho_g", "kg/m3", 1.2, 1.2),
    "gas_viscosity": ("mu_g", "Pa s", 1.8e-5, 1.8e-5),
}


@pytest.mark.parametrize(
    "where", ["columns", "keys", "keys, values and units", "one row", "comments", "options"]
)
def test_downer_properties(tmp_path, where):
    headers = [f"{key} ({unit})" if unit else key for key, unit, _, _ in PROPERTIES.values()]
    values = [value for _, _, value, _ in PROPERTIES.values()]
    top, *body = cells(LONG)
    sheets = {
        "columns": {"a": [top + headers, *(row + values for row in body)]},
        "keys": {"b": list(zip(headers, values, strict=True))},
        "keys, values and units": {
            "b": [
                ["Property", "Value", "Unit"],
                *([key, value, unit] for key, unit, value, _ in PROPERTIES.values()),
            ]
        },
        "one row": {"b": [headers, values]},
        "comments": {
            "a": [*([f"# {key} = {value} {unit}"] for key, unit, value, _ in PROPERTIES.values()), top, *body]
        },
    }.get(where, {})
    options = {
        name: f"{value} {unit}" for name, (_, unit, value, _) in PROPERTIES.items() if where == "options"
    }
    table = read_downer(write(tmp_path / "a.xlsx", {"a": [top, *body]} | sheets), **options)
    for name, (*_, expected) in PROPERTIES.items():
        np.testing.assert_allclose(getattr(table, name), [expected] * 6, err_msg=name)


def test_a_bad_cell_of_a_downer_table_is_left_out():
    table = read_downer(stream(LONG.replace("0.25", "high")))
    assert (len(table.length), 0.25 in table.conversion) == (5, False)
    assert "B6 ('high')" in table.provenance.warnings[0]


def test_downer_points_can_be_left_out():
    table = read_downer(stream(LONG), exclude=["row 2", "3 m/s, 20 kg/m2/s @ 4 m"])
    assert table.conversion.tolist() == [0.2, 0.3, 0.15, 0.25]


@pytest.mark.parametrize(
    ("drawing", "message"),
    [
        ("L (m)|X|u0 (m/s); 1|0.1|2; 2|0.2|2", "no solids flux.*solids_flux="),
        (LONG.replace("L (m)", "L"), "has no unit.*units=..length.: .m"),
        (LONG.replace("u0 (m/s)", "u0"), 'units={"gas_velocity"'),
        ("time (s)|X; 1|0.1; 2|0.2", "no length column"),
    ],
)
def test_downer_refusals(drawing, message):
    with pytest.raises(InputError, match=message):
        read_downer(stream(drawing))


CUTS = [25, 100, 400]  # µm: half of 50, and the geometric means of 50-200 and 200-800


@pytest.mark.parametrize(
    "drawing",
    [
        "diameter (um)|mass fraction; 25|0.2; 100|0.5; 400|0.3",
        "radius (mm)|wt%; 0.2|30; 0.05|50; 0.0125|20",
        "Size (µm)|Mass (g); <50|4; 50–200|10; 200–800|6; Total|20",
        "Size (µm)|Mass (%); -800+200|30; -200+50|50; -50|20",
        "Sieve (µm)|Retained (g); 800|0; 200|6; 50|10; Pan|4",
        "Mesh|Opening (mm)|Retained (%)|Cumulative passing (%); 20|0.8|0|100; 70|0.2|30|70; 270|0.05|50|20;"
        " Pan||20|0",
        "Size (um)|Cumulative passing (%); 50|20; 200|70; 800|100",
        "Size (um)|Cumulative retained (%); 800|0; 200|30; 50|80; pan|100",
        "Size (um)|Undersize; 50|0.2; 200|0.7; 800|1",
        "lower size (um)|upper size (um)|mass (%); 0|50|20; 50|200|50; 200|800|30",
        "Maschenweite (mm)|Rückstand (g); 0,8|0; 0,2|6; 0,05|10; Boden|4",
    ],
)
def test_sieve_tables(drawing):
    sizes, _ = read_sieve(stream(drawing))
    np.testing.assert_allclose(2e6 * sizes.radius, CUTS)
    np.testing.assert_allclose(sizes.mass_fraction, [0.2, 0.5, 0.3])


@pytest.mark.parametrize(
    ("drawing", "message"),
    [
        ("size (um)|mass (%); 50|20; 100|30", "add up to 50.0%"),
        ("size|mass (%); 50|50; 100|50", "has no unit"),
        ("size (um)|mass (g); 50|-1; 100|50", "negative"),
        ("size (um)|passing (%); 50|20; 100|10; 200|100", "steadily"),
        ("a|b; 50|20; 100|80", "Use headers such as"),
    ],
)
def test_sieve_refusals(drawing, message):
    with pytest.raises(InputError, match=message):
        read_sieve(stream(drawing))


@pytest.mark.parametrize("header", ["E (1/min)", "E(t)", "C (g/L)", "Conductivity (mS/cm)", "counts", "F"])
def test_tracer_tables(header):
    time, signal, provenance = read_tracer(
        stream(f"Pulse test;; t (min)|{header}; 0|0; 2|0.25; 1|0.5; 3|n.d.; 4|0")
    )
    assert (time.tolist(), signal.tolist()) == ([0, 60, 120, 240], [0, 0.5, 0.25, 0])
    assert said(provenance.skipped, "n.d.")


def test_a_tracer_table_without_a_time_unit():
    with pytest.raises(InputError, match="has no unit"):
        read_tracer(stream("t|E; 0|0; 1|1"))
    assert read_tracer(stream("t|E; 0|0; 1|1"), time_unit="h")[0].tolist() == [0, 3600]


def test_a_gap_in_a_downer_condition_names_its_cell(tmp_path):
    rows = "L (m),X,u0 (m/s),W (kg/m2/s)\n1,0.1,2,8\n2,0.2,#DIV/0!,8\n3,0.3,2,8\n1,0.1,3,8\n2,0.2,3,8\n"
    with pytest.raises(InputError, match="no gas velocity") as refusal:
        read_downer(write(tmp_path / "gap.csv", rows))
    assert refusal.value.cell == "C3"
