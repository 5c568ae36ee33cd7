"""Title, author and date, and figures at a journal's column widths."""

import datetime
import io
import re

import openpyxl
import pytest
from click.testing import CliRunner
from pypdf import PdfReader

from fitkit import InputError
from fitkit._render import style
from fitkit._render.document import Document, Plot, Sheet
from fitkit._render.folder import render
from fitkit.cli import main

POINTS_PER_MM = 72 / 25.4


def two_panels(figure):
    for axes in style.panels(figure, 2, legend=True):
        for run in range(9):
            axes.plot([0, 1], [0, run], label=f"run {run}")
    style.side_legend(figure)


def rendered(*plots, **options):
    sheets = [Sheet("parameters", ("a",), [(1.0,)])]
    return render(Document("Usual title", "Answer.", (), plots, (), lambda: sheets), {}, **options)[0]


def test_title_author_and_date_are_printed_as_written():
    title, author = "#Leaching of $Co_3$ *ore*", "=Å. O'Neil <a@b>"
    files = rendered(title=title, author=author, date=datetime.date(2025, 3, 4))
    pdf = PdfReader(io.BytesIO(files["report.pdf"]))
    assert pdf.pages[0].extract_text().splitlines()[:2] == [title, f"{author} · 2025-03-04"]
    assert (pdf.metadata.title, pdf.metadata.author) == (title, author)
    about = openpyxl.load_workbook(io.BytesIO(files["parameters.xlsx"]))["about"]
    assert (about["A3"].value, about["A3"].data_type) == (author, "s")


def test_blank_details_leave_the_usual_title_alone():
    page = PdfReader(io.BytesIO(rendered(title=" ", author="")["report.pdf"])).pages[0]
    assert page.extract_text().splitlines()[:2] == ["Usual title", "Answer."]


def test_figures_have_the_columns_width_and_keep_their_legend():
    files = rendered(Plot("fit", "", two_panels), figures="both")
    assert "fit.svg" not in files
    for column, millimetres in (("single", 85), ("double", 175)):
        page = PdfReader(io.BytesIO(files[f"fit--{column}.pdf"])).pages[0]
        width = float(re.search(rb'width="([\d.]+)pt"', files[f"fit--{column}.svg"])[1])
        assert [width, page.mediabox.width] == pytest.approx([millimetres * POINTS_PER_MM] * 2, abs=0.1)
        assert not page.images
        assert all(font.get_object()["/Subtype"] != "/Type3" for font in page["/Resources"]["/Font"].values())
        assert "run 8" in page.extract_text()


def test_a_figure_too_wide_for_one_column_comes_at_two():
    files = rendered(Plot("flows", "", two_panels, wide=True), figures="single")
    assert {name for name in files if "--" in name} == {"flows--double.svg", "flows--double.pdf"}


def test_an_unknown_width_is_refused_with_the_nearest():
    with pytest.raises(InputError, match="Did you mean 'single'"):
        rendered(figures="singel")


@pytest.mark.parametrize(
    ("command", "source"),
    [
        ("fit", "kinetics/textbook-size-against-tau.csv"),
        ("downer", "downer/simulated-ozone.csv"),
        ("design", "design/plug-flow.toml"),
    ],
)
def test_every_command_that_writes_a_report_takes_them(command, source, datasets, tmp_path):
    flags = ["--title", "My thesis", "--author", "Me", "--date", "today", "--figures", "single"]
    done = CliRunner().invoke(main, [command, str(datasets / source), "--out", str(tmp_path), *flags])
    assert done.exit_code == 0, done.output
    title, byline = PdfReader(tmp_path / "report.pdf").pages[0].extract_text().splitlines()[:2]
    assert title == "My thesis"
    assert re.fullmatch(r"Me · \d{4}-\d\d-\d\d", byline)
    assert list(tmp_path.glob("*--single.pdf"))
