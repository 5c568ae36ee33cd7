"""The renderers and the output folder, with a document that needs no analysis."""

import csv
import hashlib
import io
import json
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from html import unescape
from pathlib import Path

import matplotlib
import openpyxl
import pytest
from fontTools.ttLib import TTFont
from matplotlib import font_manager
from PIL import Image
from pypdf import PdfReader

from fitkit import InputError, Result
from fitkit._core.files import safe_name, unique_names, write_together
from fitkit._render import figures as render_figures
from fitkit._render import folder as render_folder
from fitkit._render import fonts, style
from fitkit._render.csv import inert
from fitkit._render.document import Document, Formula, Paragraph, Plot, Sheet, Table
from fitkit._render.html import blocks_html
from fitkit._render.text import blocks_text

NAMES = ("=1+1", "$x_$", "#[a]", "../a", "<b>&", "_a", "#N/A", "x^(2)")
CJK = "样品1"


def named_lines(names):
    def draw(figure):
        (axes,) = style.panels(figure, legend=True)
        for name in names:
            axes.semilogy([1, 2], [1, 500], label=style.label(name))
        style.side_legend(figure)

    return draw


def document(names=NAMES, plots=("../a",), **changes):
    table = Table("Runs.", ("run", "τ"), tuple((name, "1") for name in names))
    figures = tuple(Plot(name, "Lines.", named_lines(names), 1.5) for name in plots)
    sheets = [Sheet("parameters", ("run", "value"), [(name, 0.1 + 0.2) for name in names])]
    return replace(Document("Title", "Headline.", (table,), (table, *figures), (), lambda: sheets), **changes)


def result(described, inputs=()):
    entries = [
        {"name": path.name, "sha256": hashlib.sha256(path.read_bytes()).hexdigest()} for path in inputs
    ]
    return Result({"inputs": entries, "warnings": []}, lambda: described, "study")


def pdf_text(folder):
    return "".join(page.extract_text() for page in PdfReader(folder / "report.pdf").pages)


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    return result(document(simulated=True)).report(tmp_path_factory.mktemp("parent") / "out", svg=True)


def test_nothing_lands_outside_the_folder(written):
    assert [path.name for path in written.parent.iterdir()] == ["out"]
    shown = {path.name for path in written.glob("[!.]*")}
    assert shown == {"report.pdf", "a.png", "a.svg", "parameters.xlsx", "parameters.csv", "result.json"}


@pytest.mark.parametrize("name", NAMES)
def test_text_stays_text(written, name):
    assert name in pdf_text(written)
    assert f"{name}</text>" in unescape((written / "a.svg").read_text(encoding="utf-8"))
    sheet = openpyxl.load_workbook(written / "parameters.xlsx")["parameters"]
    assert (name, "s") in [(cell.value, cell.data_type) for cell in sheet["A"]]
    assert name in blocks_text(document().screen)


def test_csv_has_every_digit_and_no_formula(written):
    rows = list(csv.reader((written / "parameters.csv").read_text(encoding="utf-8-sig").splitlines()))
    assert [row[0] for row in rows[1:]] == ["'=1+1", *NAMES[1:]]
    assert float(rows[1][1]) == 0.1 + 0.2
    assert [inert(text) for text in ("-5 °C", "-1+A1", "@SUM(A1)")] == ["-5 °C", "'-1+A1", "'@SUM(A1)"]


def test_simulated_data_is_labelled_in_every_file(written):
    assert "Simulated data" in pdf_text(written)
    assert "simulated data" in (written / "a.svg").read_text(encoding="utf-8")
    assert "simulated" in (written / "parameters.csv").read_text(encoding="utf-8")
    about = openpyxl.load_workbook(written / "parameters.xlsx")["about"]
    assert any("Simulated data" in cell.value for cell in about["A"])


def test_figures_are_300_dpi(written):
    with Image.open(written / "a.png") as image:
        assert image.size == (2010, 450)
        assert image.info["dpi"] == pytest.approx((300, 300), abs=0.01)


def test_a_png_holds_exactly_the_pixels_drawn():
    image = render_figures.draw(Plot("a", "", named_lines(NAMES), 1.5), dpi=50)
    with Image.open(io.BytesIO(render_figures.png(image))) as decoded:
        assert decoded.tobytes() == image.convert("RGB").tobytes()


def test_html_escapes_text_and_typesets_only_formulas():
    html = blocks_html([Paragraph("<b>& x^(2)"), Paragraph(Formula("k_s (1−X)^(2/3)"))])
    assert html == "<p>&lt;b&gt;&amp; x^(2)</p><p>k<sub>s</sub> (1−X)<sup>2/3</sup></p>"


def test_control_characters_reach_neither_terminal_nor_workbook(tmp_path):
    made = result(document(["a\x1b[2Jb\x00\nc"]))
    assert "a\ufffd[2Jb\ufffd c" in str(made)
    sheet = openpyxl.load_workbook(made.report(tmp_path) / "parameters.xlsx")["parameters"]
    assert sheet["A2"].value == "a\ufffd[2Jb\ufffd c"


def test_terminal_columns_line_up_with_wide_characters():
    assert blocks_text([Table("", ("", ""), ((CJK, "1"), ("abcde", "2")))]) == f"  {CJK}  1\n  abcde  2"


@pytest.mark.filterwarnings("error")
def test_chinese_is_drawn_with_a_system_font(tmp_path):
    if fonts.missing_glyph_warning([CJK]):
        pytest.skip("no Chinese font is installed")
    assert CJK in pdf_text(result(document([CJK])).report(tmp_path, svg=True)).replace(" ", "")
    assert CJK in (tmp_path / "a.svg").read_text(encoding="utf-8")


def test_a_character_that_no_font_has_is_named_and_kept(tmp_path):
    with pytest.warns(UserWarning, match=r"No installed font has U\+10FFF0") as caught:
        result(document(["a\U0010fff0"])).report(tmp_path)
    assert len(caught) == 1
    assert "a\U0010fff0" in (tmp_path / "parameters.csv").read_text(encoding="utf-8-sig")


def test_figures_ignore_and_keep_the_callers_settings_even_from_threads():
    plot = Plot("a", "", named_lines(NAMES), 1.5)
    expected = render_figures.draw(plot, dpi=50).tobytes()
    with matplotlib.rc_context({"text.usetex": True, "axes.facecolor": "red"}), ThreadPoolExecutor(3) as pool:
        assert (
            list(pool.map(lambda _: render_figures.draw(plot, dpi=50).tobytes(), range(3))) == [expected] * 3
        )
        assert matplotlib.rcParams["axes.facecolor"] == "red"


def test_a_new_report_removes_only_the_untouched_leftovers_of_the_last(tmp_path):
    result(document(plots=("old", "edited", "kept"))).report(tmp_path)
    (tmp_path / "copy.png").write_bytes((tmp_path / "old.png").read_bytes())
    (tmp_path / "edited.png").write_bytes(b"annotated")
    result(document(plots=("kept",))).report(tmp_path)
    assert {path.name for path in tmp_path.glob("*.png")} == {"copy.png", "edited.png", "kept.png"}


def test_the_list_of_files_cannot_reach_outside_the_folder(tmp_path):
    (tmp_path / "out").mkdir()
    (tmp_path / "mine.txt").write_bytes(b"mine")
    listing = {"../mine.txt": hashlib.sha256(b"mine").hexdigest()}
    (tmp_path / "out" / render_folder.MANIFEST).write_text(json.dumps(listing))
    result(document(plots=())).report(tmp_path / "out")
    assert (tmp_path / "mine.txt").exists()


def test_an_input_in_the_folder_is_never_replaced(tmp_path):
    source = tmp_path / "parameters.csv"
    source.write_text("time (s),X\n")
    with pytest.raises(InputError, match="would replace this input"):
        result(document(plots=()), [source]).report(tmp_path)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["time (s),X\n"]


def test_a_failed_write_leaves_the_previous_report_whole(tmp_path):
    result(document(plots=())).report(tmp_path)
    (tmp_path / "result.json").unlink()
    before = {path.name: path.read_bytes() for path in tmp_path.iterdir()}
    (tmp_path / "result.json").mkdir()
    with pytest.raises(InputError, match=r"result\.json: cannot write"):
        result(document(["other"], plots=())).report(tmp_path)
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir() if path.is_file()} == before


def test_a_folder_that_cannot_be_made_is_named(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match=r"out: cannot create the output folder \(a file is in the way\)"):
        result(document()).report(tmp_path / "file" / "out")


def test_a_sheet_too_long_for_a_workbook_goes_whole_into_a_csv_file():
    rows = [(float(index),) for index in range(render_folder.LONGEST_SHEET + 1)]
    sheets = [Sheet("parameters", ("a",), [(1.0,)]), Sheet("data", ("t",), rows)]
    files, _ = render_folder.render(document(plots=(), sheets=lambda: sheets), {})
    assert files["sheet-data.csv"].count(b"\n") == 1 + len(rows)
    assert (
        "sheet-data.csv" in openpyxl.load_workbook(io.BytesIO(files["parameters.xlsx"]))["data"]["A2"].value
    )


def test_file_names_are_safe_and_distinct():
    assert [safe_name(text) for text in ("..", "a/../b", "CON", CJK)] == ["unnamed", "a-..-b", "_CON", CJK]
    assert unique_names(["Co", "CO", "Co/"]) == ["Co", "CO-2", "Co-3"]


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def refuse(monkeypatch, refused, error=PermissionError):
    """Windows neither moves nor replaces a file that a viewer holds open."""
    move = Path.replace

    def guarded(source, target):
        if refused(source, target):
            raise error
        return move(source, target)

    monkeypatch.setattr(Path, "replace", guarded)


@pytest.mark.parametrize("held", ["report.pdf", "result.json", "old.png", render_folder.MANIFEST])
def test_a_file_held_open_leaves_the_previous_report_whole(tmp_path, monkeypatch, held):
    result(document(["first"], plots=("old", "Case"))).report(tmp_path)
    before = contents(tmp_path)
    refuse(monkeypatch, lambda source, target: held in (source.name, target.name))
    with pytest.raises(InputError, match=f"{held}: cannot write this file"):
        result(document(["second"], plots=("case",))).report(tmp_path)
    assert contents(tmp_path) == before


def test_an_interrupt_puts_the_previous_files_back(tmp_path, monkeypatch):
    write_together((tmp_path / name, b"old") for name in "ac")
    refuse(monkeypatch, lambda source, target: target.name == "c", KeyboardInterrupt())
    with pytest.raises(KeyboardInterrupt):
        write_together((tmp_path / name, b"new") for name in "abc")
    assert contents(tmp_path) == {"a": b"old", "c": b"old"}


def test_a_file_that_cannot_be_put_back_is_named_and_its_old_content_kept(tmp_path, monkeypatch):
    write_together((tmp_path / name, f"old {name}".encode()) for name in "ab")
    refuse(monkeypatch, lambda source, target: (tmp_path / "a").read_bytes() == b"new")
    with pytest.raises(InputError, match="a could not be put back"):
        write_together((tmp_path / name, b"new") for name in "ab")
    assert sorted(contents(tmp_path).values()) == [b"new", b"old a", b"old b"]


def test_a_font_counts_as_soon_as_it_is_installed(tmp_path, monkeypatch):
    letter = "\U0010ffe0"
    monkeypatch.setattr(font_manager.fontManager, "ttflist", list(font_manager.fontManager.ttflist))
    for folders in ("X11FontDirectories", "OSXFontDirectories", "MSUserFontDirectories"):
        monkeypatch.setattr(font_manager, folders, [*getattr(font_manager, folders), str(tmp_path)])
    monkeypatch.setattr(fonts, "_SECONDS_BETWEEN_LOOKS", 1e-6)
    assert "U+10FFE0" in fonts.missing_glyph_warning([letter])
    font = TTFont(fonts.BUNDLED_FOLDER / "DejaVuSans.ttf")
    for table in font["cmap"].tables:
        if table.format == 12:
            table.cmap = {ord(letter): "A"}
    for record in font["name"].names:
        record.string = record.toUnicode().replace("DejaVu", "Fresh")
    font.save(tmp_path / "fresh.ttf")
    (tmp_path / "damaged.ttf").write_bytes(b"not a font")
    assert fonts.fallbacks(frozenset(letter)) == (("Fresh Sans",), frozenset())


def test_a_wide_table_is_split_and_what_the_runs_share_is_said_once():
    cell = "0.0177 (0.0162 to 0.019{})"
    rows = tuple((f"run {n}", "60 °C", *(cell.format(n),) * 5) for n in range(3))
    lines = blocks_text([Table("", ("run", "temperature", *"abcde"), rows)]).splitlines()
    assert max(map(len, lines)) <= 100
    assert sum(line.count(cell.format(2)) for line in lines) == 5
    assert [line.strip() for line in lines if "60 °C" in line] == [
        "In each of these runs: temperature 60 °C."
    ]
