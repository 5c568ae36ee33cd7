import hashlib
import io
import zipfile
from pathlib import Path

import numpy as np
import pytest

from fitkit import InputError
from fitkit._reading import limits
from fitkit._reading.kinetics import read_study
from tests.reading.lab_files import (
    COLD,
    HOT,
    MINUTES,
    WORKBOOKS,
    as_text,
    assert_curves,
    only_run,
    read_text,
    runs_of,
    said,
    write,
)

ROWS = [["time (min)", "X"], *map(list, zip(MINUTES, COLD, strict=True))]


def repacked(path, part, change):
    """The workbook with one of its parts rewritten."""
    with zipfile.ZipFile(path) as old:
        parts = {name: old.read(name) for name in old.namelist()}
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as new:
        for name, data in (parts | {part: change(parts[part])}).items():
            new.writestr(name, data)
    return path


@pytest.mark.parametrize("suffix", [*WORKBOOKS, "csv"])
def test_formats_are_told_from_their_bytes_and_left_unchanged(tmp_path, suffix):
    data = write(tmp_path / f"a.{suffix}", ROWS).read_bytes()
    misnamed = write(tmp_path / "export.xls", data)
    study = read_study(misnamed)
    assert_curves(study, COLD)
    assert study.provenance.inputs[0].sha256 == hashlib.sha256(data).hexdigest()
    assert misnamed.read_bytes() == data


@pytest.mark.parametrize("delimiter", [",", ";", "\t", "|"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r", "\r\r\n"])
def test_delimiters_and_line_ends(delimiter, newline):
    assert_curves(read_text(as_text(ROWS, delimiter, newline=newline)), COLD)


@pytest.mark.parametrize(
    "content",
    [
        "time (min)    Zn leached (%)\n    5    10\n   10    20\n   20    35\n   40    55",
        "time (min) X\n5 0.1\n10 0.2\n20 0.35\n40 0.55",
        "# run of 3 May\n# time(min) X\n5.0e+00 1.0e-01\n1.0e+01 2.0e-01\n2.0e+01 3.5e-01\n4.0e+01 5.5e-01",
        "Leaching time (min) Zn recovery (%)\n5 10\n10 20\n20 35\n40 55",
        "  t     pH      X\n min            %\n----   ---    ---\n  5    2.0     10\n 10            20\n 20 "
        "   2.1     35\n 40    2.1     55",
        "run     t (min)  X\nrun A   5        0.1\nrun A   10       0.2\nrun A   20       0.35\nrun A   40  "
        "     0.55",
        "| t (min) | X |\n|---|---|\n| 5 | 0.1 |\n| 10 | 0.2 |\n| 20 | 0.35 |\n| 40 | 0.55 |",
        "t (min)\t\tX\n5\t\t0.1\n10\t\t0.2\n20\t\t0.35\n40\t\t0.55",
        "t (min)\tX\n5\t\t0.1\n10\t\t0.2\n20\t\t0.35\n40\t\t0.55",
        "sep=;\nt (min);X;\n5;0.1;\n10;0.2;\n20;0.35;\n40;0.55;\n\x1a",
        '"t (min),X"\n"5,0.1"\n"10,0.2"\n"20,0.35"\n"40,0.55"',
    ],
)
def test_text_tables(content):
    assert_curves(read_text(content), COLD)


@pytest.mark.parametrize(
    ("encoding", "headers", "name"),
    [
        *(
            (encoding, "run,t (min),α,T (°C)", "样品1")
            for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
        ),
        ("cp1252", "Essai,Durée (min),Conversion,Température (°C)", "minerai grillé"),
        ("cp850", "Versuch,Zeit (min),Umsatz,Temperatur (°C)", "A"),
        ("mac_roman", "run,time (min),X,T (°C)", "A"),
        ("cp1250", "Próbka,Czas (min),Stopień przemiany,T (°C)", "żużel"),
        ("cp1251", "Опыт,Время (мин),Извлечение,Температура (°С)", "руда"),
        ("gbk", "样品,时间(min),浸出率,温度(℃)", "样品1"),
        ("gbk", "run,time (min),X,T (C)", "样品1"),
        ("big5", "樣品,時間(min),轉化率,溫度(℃)", "樣品1"),
        ("shift_jis", "試料,時間(min),反応率,温度(℃)", "サンプル"),
        ("cp949", "시료,시간(min),전환율,온도(℃)", "광석"),
    ],
)
def test_encodings(encoding, headers, name):
    text = "\n".join([headers, *(f"{name},{t},{x},50" for t, x in zip(MINUTES, COLD, strict=True))])
    study = read_text(text.encode(encoding))
    assert_curves(study, COLD)
    assert (only_run(study).name, only_run(study).temperature) == (name, 323.15)
    assert said(study.provenance.assumptions, "--encoding") != encoding.startswith("utf")


def test_the_encoding_can_be_named():
    data = "run,t (min),X\nδοκιμή,5,0.1\nδοκιμή,10,0.2".encode("cp1253")
    assert only_run(read_text(data, encoding="cp1253")).name == "δοκιμή"
    with pytest.raises(InputError, match="not valid utf-8"):
        read_text(data, encoding="utf-8")


def test_a_sheet_formatted_to_the_last_row(tmp_path):
    blanks = b"".join(
        b'<row r="%d"><c r="A%d" s="0"/><c r="XFD%d" s="0"></c></row>' % (n, n, n)
        for n in (10, 500_000, 1_048_576)
    )
    path = repacked(
        write(tmp_path / "a.xlsx", ROWS),
        "xl/worksheets/sheet1.xml",
        lambda xml: xml.replace(b"</sheetData>", blanks + b"</sheetData>"),
    )
    assert_curves(read_study(path), COLD)


def test_a_value_in_the_far_corner_is_refused_before_memory_is_spent(tmp_path):
    stray = b'<row r="1048576"><c r="XFD1048576"><v>1</v></c></row></sheetData>'
    path = repacked(
        write(tmp_path / "a.xlsx", ROWS),
        "xl/worksheets/sheet1.xml",
        lambda xml: xml.replace(b"</sheetData>", stray),
    )
    with pytest.raises(InputError, match="over the limit"):
        read_study(path)


def test_hidden_sheets_are_read_only_on_request(tmp_path):
    other = [ROWS[0], *map(list, zip(MINUTES, HOT, strict=True))]
    path = write(tmp_path / "a.xlsx", {"new": ROWS, "old": other})
    repacked(path, "xl/workbook.xml", lambda xml: b'state="hidden"'.join(xml.rsplit(b'state="visible"', 1)))
    assert_curves(read_study(path), COLD)
    assert said(read_study(path).provenance.skipped, "old", "hidden")
    assert_curves(read_study(path, sheet="old"), HOT)
    assert_curves(read_study(path, sheet=[1, 2]), COLD, HOT)
    with pytest.raises(InputError, match=r"no sheet 'odl'.*Did you mean 'old'"):
        read_study(path, sheet="odl")


@pytest.mark.parametrize(
    ("limit", "value", "suffix", "message"),
    [
        ("FILE_BYTES", 20, "csv", "bytes"),
        ("UNPACKED_BYTES", 1000, "xlsx", "when unpacked"),
        *(("ROWS", 3, suffix, "rows") for suffix in ("csv", "xlsx", "xls", "ods")),
        *(("COLUMNS", 1, suffix, "columns") for suffix in ("csv", "xlsx", "xls", "ods")),
        ("CELLS", 5, "csv", "cells"),
        ("FILES", 0, "csv", "files"),
    ],
)
def test_limits(tmp_path, monkeypatch, limit, value, suffix, message):
    path = write(tmp_path / f"a.{suffix}", ROWS)
    monkeypatch.setattr(limits, limit, value)
    with pytest.raises(InputError, match=f"{message} is over the limit"):
        read_study(path)


def test_too_many_runs():
    rows = "".join(f"r{run},1,0.1\nr{run},2,0.2\nr{run},3,0.3\n" for run in range(limits.RUNS + 1))
    with pytest.raises(InputError, match="runs is over the limit"):
        read_text("run,t (s),X\n" + rows)


def test_a_long_table_with_odd_cells_in_several_chunks():
    rows = [f"{t},{'n.d.' if t in (1500, 2999) else t / 4000}" for t in range(3000)]
    (run,) = runs_of(read_text("\n".join(["t (s),X", *rows])))
    assert run.time.size == 2998 and (run.conversion == run.time / 4000).all()


@pytest.mark.parametrize("suffix", ["xlsx", "xls", "ods"])
def test_a_workbook_cut_short(tmp_path, suffix):
    data = write(tmp_path / f"a.{suffix}", ROWS).read_bytes()
    with pytest.raises(InputError, match="damaged"):
        read_text(data[: len(data) // 3])


def test_workbooks_with_a_password(tmp_path):
    office = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(504) + "EncryptedPackage".encode("utf-16-le")
    ods = repacked(
        write(tmp_path / "a.ods", ROWS),
        "META-INF/manifest.xml",
        lambda xml: xml + b"<manifest:encryption-data/>",
    )
    # The FILEPASS record in place of the one that follows the start of an xls.
    xls = (
        write(tmp_path / "a.xls", ROWS)
        .read_bytes()
        .replace(b"\xe1\x00\x02\x00\xb0\x04", b"\x2f\x00\x02\x00\x00\x00", 1)
    )
    for data in (office, ods.read_bytes(), xls):
        with pytest.raises(InputError, match="protected by a password"):
            read_text(data)


def test_a_locked_file(tmp_path, monkeypatch):
    path = write(tmp_path / "a.xlsx", ROWS)

    def refuse(*_):
        raise PermissionError(13, "Permission denied")

    monkeypatch.setattr(Path, "open", refuse)
    with pytest.raises(InputError, match=r"a\.xlsx: the file is locked.*Close it"):
        read_study(path)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"%PDF-1.7", "a PDF"),
        (bytes(range(256)), "binary"),
        (b"<html><table>", "web page"),
        (b"\xff\xfet\x00,", "cut short"),
    ],
)
def test_files_that_are_no_table(data, message):
    with pytest.raises(InputError, match=message):
        read_text(data)


def test_sources_that_cannot_be_opened(tmp_path):
    for source, message in [
        (tmp_path / "no.csv", "no such file"),
        (tmp_path, "no table"),
        ([], "no input"),
        (3, "cannot read"),
    ]:
        with pytest.raises(InputError, match=message):
            read_study(source)


def test_a_file_named_twice_is_read_once_and_text_streams_work(tmp_path):
    path = write(tmp_path / "a.csv", ROWS)
    assert_curves(read_study([path, str(path), tmp_path / "*.csv"]), COLD)
    assert_curves(read_study(io.StringIO(as_text(ROWS))), COLD)


@pytest.mark.parametrize(
    ("delimiter", "row", "odd_row"),
    [
        (",", "{run},{t},0.{t:05}", None),
        (",", '"{run}","{t}","0,{t:05}"', None),
        (";", "{run};{thousands};0,{t:05}", None),
        ("\t", "{run}\t{t}\t0.{t:05}", ""),
        (",", "{run},{t},0.{t:05}", "# refilled, stirred, and went on, twice"),
        (",", "{run},{t},0.{t:05}", "1.1,5999.5,n.d."),
        ("  ", "{run}  {t}  0.{t:05}", None),
    ],
)
def test_a_long_table_reads_as_a_short_one_does(delimiter, row, odd_row):
    lines = [
        row.format(run=run, t=t, thousands=f"{t:,}".replace(",", "."))
        for run in ("1.1", "1.10")
        for t in range(6000)
    ]
    lines[6000:6000] = [] if odd_row is None else [odd_row]
    study = read_text(
        "\n".join(["Title", delimiter.join(["run", "t (s)", "X"]), *lines, "", "End"]),
        decimal="comma" if delimiter == ";" else None,
    )
    assert [run.name for run in runs_of(study)] == ["1.1", "1.10"]
    for run in runs_of(study):
        assert run.time.tolist() == list(range(6000))
        assert run.conversion == pytest.approx(run.time / 1e5, rel=1e-14)


def test_a_bad_cell_deep_in_a_long_table_is_named():
    lines = [f"{t},{'oops' if t == 7000 else 0.5}" for t in range(12_000)]
    assert "B7002 ('oops')" in read_text("\n".join(["t (s),X", *lines])).provenance.warnings[0]


@pytest.mark.parametrize("odd", [None, "n.d."])
def test_long_columns_of_timestamps_and_percentages(odd):
    lines = [
        f"2026-01-13 {t // 3600:02}:{t // 60 % 60:02}:{t % 60:02};{t // 200},{t % 200 * 5:03}%"
        for t in range(12_000)
    ]
    kept = np.arange(12_000)
    if odd:
        lines[5000], lines[7000] = f"{odd};25%", lines[7000].split(";")[0] + f";{odd}"
        kept = np.delete(kept, [5000, 7000])
    (run,) = read_text("\n".join(["time;X", *lines])).series[0].runs
    assert run.time.tolist() == kept.tolist()
    assert run.conversion == pytest.approx(kept / 20_000)
