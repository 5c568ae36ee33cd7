"""One random study written in random forms reads back; a mutated file gives an answer or an InputError."""

import contextlib
import io
import random
import zipfile
from itertools import zip_longest

import numpy as np
import pytest

from fitkit import InputError
from fitkit._reading.any_kind import read_any
from fitkit._reading.kinetics import read_study
from fitkit._reading.tidy import tidy_columns
from fitkit._reading.tracer import read_tracer
from tests.reading.lab_files import WORKBOOKS, Percent, as_text, cells, runs_of, write

LANGUAGES = [
    ("Time", "Conversion", "Temperature", "cp1252"),
    ("t", "X", "T", "cp1252"),
    ("TIME", "RECOVERY", "TEMP", "utf-8"),
    ("Zeit", "Umsatz", "Temperatur", "cp1252"),
    ("Durée", "Taux de conversion", "Température", "cp1252"),
    ("Tiempo", "Extracción", "Temperatura", "cp1252"),
    ("Время", "Извлечение", "Температура", "cp1251"),
    ("时间", "浸出率", "温度", "gbk"),
]


class Writer:
    """A study, and one random way to write it down."""

    def __init__(self, seed):
        self.random = chance = random.Random(seed)
        self.minutes = [
            chance.choice([3, 30]),
            *sorted(chance.sample(range(33, 600, 3), chance.randint(3, 8))),
        ]
        self.celsius = sorted(chance.sample(range(-10, 190, 10), chance.randint(2, 4)))
        self.curves = [
            [round(-np.expm1(-rate * t / self.minutes[-1]) + chance.gauss(0, 0.01), 4) for t in self.minutes]
            for rate in (chance.uniform(0.5, 4) for _ in self.celsius)
        ]
        self.time_word, self.x_word, self.temperature_word, self.code_page = chance.choice(LANGUAGES)
        self.style = chance.choice(["{} ({})", "{} [{}]", "{}/{}", "{}_{}", "{}, {}", "row"])
        self.time_unit, self.kelvin = chance.choice(["s", "min", "h", "clock"]), chance.random() < 0.3
        self.x_form = chance.choice(["fraction", "percent", "bare percent", "formatted"])

    def time(self, minutes):
        clock = f"{minutes // 60}:{minutes % 60:02}:00"
        return {"s": minutes * 60, "min": minutes, "h": minutes / 60, "clock": clock}[self.time_unit]

    def x(self, value):
        return {"fraction": value, "formatted": Percent(value)}.get(self.x_form, round(100 * value, 2))

    def temperature(self, celsius):
        return (round(celsius + 273.15, 2), "K") if self.kelvin else (celsius, "°C")

    def label(self, celsius):
        return self.random.choice(["{} {}", "{}{}", "T = {} {}"]).format(*self.temperature(celsius))

    def header(self, *columns):
        if self.style == "row":
            return [[name for name, _ in columns], [unit for _, unit in columns]]
        return [[self.style.format(name, unit) if unit else name for name, unit in columns]]

    @property
    def pair(self):
        time_unit = "h:mm:ss" if self.time_unit == "clock" else self.time_unit
        return (self.time_word, time_unit), (self.x_word, "%" if self.x_form == "percent" else "")

    def points(self, curve):
        rows = [[self.time(t), self.x(x)] for t, x in zip(self.minutes, curve, strict=True)]
        if self.random.random() < 0.3:
            gap = self.random.choice(["n.d.", "#DIV/0!", "<0.1", ""])
            rows.append([self.time(self.minutes[-1] + 30), gap])
        return rows

    def block(self, curve):
        return [*self.header(*self.pair), *self.points(curve)]

    def tables(self):
        """Rows by the name of their sheet or file."""
        runs = list(zip(self.celsius, self.curves, strict=True))
        layout = self.random.choice(["long", "shuffled", "wide", "stacked", "beside", "named", "keyed"])
        if layout in ("long", "shuffled"):
            body = [
                [*row, self.temperature(celsius)[0]] for celsius, curve in runs for row in self.points(curve)
            ]
            if layout == "shuffled":
                self.random.shuffle(body)
            order = self.random.sample(range(3), 3)
            rows = [*self.header(*self.pair, (self.temperature_word, self.temperature(0)[1])), *body]
            return {"data": [[row[at] for at in order] for row in rows]}
        if layout == "wide":
            top = self.header(self.pair[0], *((self.label(celsius), "") for celsius in self.celsius))
            return {
                "data": [
                    *top,
                    *(
                        [self.time(t), *map(self.x, xs)]
                        for t, *xs in zip(self.minutes, *self.curves, strict=True)
                    ),
                ]
            }
        if layout == "named":
            return {self.label(celsius): self.block(curve) for celsius, curve in runs}
        if layout == "keyed":
            return {
                f"run {n}": [[self.temperature_word, *self.temperature(celsius)], [], *self.block(curve)]
                for n, (celsius, curve) in enumerate(runs)
            }
        blocks = [[[self.label(celsius), ""], *self.block(curve)] for celsius, curve in runs]
        gap = self.random.randint(0, 2)
        if layout == "stacked":
            return {"data": [row for block in blocks for row in [*block, *[[]] * gap]]}
        return {
            "data": [
                [cell for row in rows for cell in [*row, *[""] * gap]]
                for rows in zip_longest(*blocks, fillvalue=["", ""])
            ]
        }

    def dressed(self, rows):
        chance = self.random
        title = chance.choice(
            [[], [["Leach tests, batch 7"], []], [["# exported 2024-03-05"]], [["Operator", "AB"], []]]
        )
        footer = chance.choice([[], [[], ["End of data"]], [[], [], ["Checked:", "yes"]]])
        margin = [""] * chance.choice([0, 0, 2])
        return [[*margin, *row] for row in [*title, *rows, *footer]]

    def write(self, folder):
        tables = {name: self.dressed(rows) for name, rows in self.tables().items()}
        suffix = self.random.choice([*WORKBOOKS, *["txt"] * 6])
        if suffix != "txt":
            return write(
                folder / f"study.{suffix}",
                tables | self.random.choice([{}, {"Notes": [["Stirred by hand"]]}]),
            )
        form = self.random.choice(",;\t"), self.random.choice(".,"), self.random.choice(["\n", "\r\n", "\r"])
        encoding = self.random.choice(["utf-8", "utf-8-sig", "utf-16", self.code_page])
        for name, rows in tables.items():
            write(folder / f"{name}.txt", as_text(rows, *form).encode(encoding))
        return folder


@pytest.mark.parametrize("seed", range(250))
def test_any_combination_of_forms_reads_back(tmp_path, seed):
    writer = Writer(seed)
    runs = sorted(runs_of(read_study(writer.write(tmp_path))), key=lambda run: run.temperature)
    assert [run.temperature - 273.15 for run in runs] == pytest.approx(writer.celsius, abs=1e-9)
    for run, curve in zip(runs, writer.curves, strict=True):
        np.testing.assert_allclose(run.time / 60, writer.minutes)
        np.testing.assert_allclose(run.conversion, curve, atol=1e-12)


SEEDS = [
    "run|T (°C)|size (um)|t (min)|X (%)|sd; A|50|75-106|5|10|1; A|50|75-106|10|20|1; A|50|75-106|20|35|2;"
    " B|60|90|5|20|1; B|60|90|10|35|2",
    "Temperature|50|°C;; Time|Co|Li; min|mg/L|mg/L; 0|0|0; 10|20|35; 20|35|60; 40|55|85",
    "Volume|500 mL; t (min)|Zn (g/L)|Sample volume (mL); 0|0|5; 10|1|5; 20|1.5|5",
    "50 °C|||60 °C|; time|X||time|X; 0:05:00|0.1||2024-03-01 10:00|0; 0:10:00|0.2||2024-03-01 11:00|0.4",
    "Time (s)|Temperature (K)|Mass (mg);"
    + ";".join(f"{t}|{min(300 + 60 * t, 500)}|{10 - t / 4}" for t in range(14)),
    "T (°C)|5 min|10 min|20 min; 50|10|20|35; 60|20|35|60",
    "radius (um)|tau (min); 50|5; 100|10",
    "d (mm)|bed mass (kg)|feed rate (kg/min)|X; 1|1|0.1|0.8; 2|1|0.1|0.6",
    "dp (um)|62;; L (m)|C/C0|u0 (m/s)|W (kg/m2/s); 1|0.9|2|8; 2|0.8|2|8; 1|0.85|3|20",
    "Sieve (mesh)|Retained (g); 20|0; 70|6; 270|10; Pan|4",
    "Size (um)|Passing (%); 50|20; 200|70; 800|100",
]
ODD_CELLS = [
    *(
        "",
        "n.d.",
        "0",
        "-1",
        "1e308",
        "1e-320",
        "1e400",
        "nan",
        "<5",
        "pan",
        "50%",
        "1,234",
        "1.234.567",
        "5 min",
        "3 kg",
        "0-0",
    ),
    *(
        "12:30",
        "99999999999:00:00",
        "0001-01-01",
        "1/2/2024",
        "#",
        "=A1",
        '"',
        "样",
        "time (s)",
        "X",
        "mass (g)",
        "T",
        "mean",
        "1±2",
        "0 mesh",
    ),
]


def mutated_rows(chance):
    rows = cells(chance.choice(SEEDS))
    for _ in range(chance.randint(1, 4)):
        row, action = chance.choice(rows), chance.random()
        column = chance.randrange(len(row))
        if action < 0.55:
            row[column] = chance.choice(ODD_CELLS)
        elif action < 0.7:
            cell = chance.choice(ODD_CELLS)
            for each in rows[chance.randint(1, 4) :]:
                each[column : column + 1] = [cell]
        elif action < 0.85:
            rows.insert(chance.randrange(len(rows)), list(row))
        elif len(rows) > 1:
            rows.remove(row)
    return rows


def mutated_bytes(data, chance):
    data = bytearray(data)
    for _ in range(chance.randint(1, 5)):
        at = chance.randrange(len(data) + 1)
        data[at : at + chance.choice([0, 1, 1, 8])] = chance.choice(
            [b"", b",", b"\n", b'"', b" ", b"9", chance.randbytes(1)]
        )
    return bytes(data)


def answers_or_refuses(path):
    with contextlib.suppress(InputError):
        columns = tidy_columns(read_any([path], {}))
        for name in {"time_s", "conversion", "length_m", "mass_fraction"} & columns.keys():
            assert np.isfinite(columns[name]).all()
    with contextlib.suppress(InputError):
        assert np.isfinite(read_tracer(path)[:2]).all()


@pytest.mark.parametrize("seed", range(20))
def test_mutated_text(tmp_path, seed):
    chance = random.Random(seed)
    for _ in range(40):
        data = as_text(mutated_rows(chance), chance.choice(",;\t ")).encode(
            chance.choice(["utf-8", "utf-8", "utf-16"])
        )
        answers_or_refuses(
            write(tmp_path / "a.csv", mutated_bytes(data, chance) if chance.random() < 0.4 else data)
        )


@pytest.mark.parametrize("suffix", ["xlsx", "xls", "ods"])
@pytest.mark.parametrize("seed", range(3))
def test_mutated_workbooks(tmp_path, suffix, seed):
    chance = random.Random(seed)
    path = write(tmp_path / f"a.{suffix}", mutated_rows(chance))
    whole = path.read_bytes()
    for _ in range(25):
        if suffix == "xls" or chance.random() < 0.2:
            answers_or_refuses(write(path, mutated_bytes(whole, chance)))
            continue
        # Inside the archive, where its checksums do not give the damage away.
        with zipfile.ZipFile(io.BytesIO(whole)) as old, zipfile.ZipFile(path, "w") as new:
            for name in old.namelist():
                is_hit = chance.random() < (0.8 if name.endswith(("sheet1.xml", "content.xml")) else 0.05)
                new.writestr(name, mutated_bytes(old.read(name), chance) if is_hit else old.read(name))
        answers_or_refuses(path)
