"""`fitkit inspect`."""

from dataclasses import fields
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from fitkit._core.files import user_path, write_together
from fitkit._core.options import check_options, given
from fitkit.cli.reading import every_reading_option
from fitkit.cli.terminal import say, screen_width
from fitkit.errors import InputError

if TYPE_CHECKING:
    from fitkit._core.study import Study


@click.command(short_help="Show how the input is read, without fitting.")
@click.argument("files", metavar="FILE...", nargs=-1, required=True)
@click.option("--tidy", is_flag=True, help="Print one row per point instead, as CSV in SI units.")
@click.option("--all", "everything", is_flag=True, help="Do not shorten long tables and lists.")
@click.option("--plot", metavar="FILE.png", help="Draw each record with the window that would be fitted.")
@every_reading_option
def inspect(files: tuple[str, ...], tidy: bool, everything: bool, plot: str | None, **options: Any) -> None:
    """Show the runs, the role and unit of every column, each assumption, and every row left out.

    FILE is a kinetics, downer or sieve table, a folder of tables, a TOML study file, or - for standard input.
    """
    from fitkit._core.study import Study
    from fitkit._reading.any_kind import read_any
    from fitkit._render.inspection import inspection_blocks, tidy_text
    from fitkit._render.text import blocks_text

    reading = read_any(*_source_and_options(files, options))
    if plot and not isinstance(reading, Study):
        raise InputError("--plot draws kinetics records only", "Leave it out.")
    if tidy:
        for warning in reading.provenance.warnings:
            say(f"Warning: {warning}")
        # As bytes, so that names survive a terminal that cannot show them.
        click.echo(tidy_text(reading).encode(), nl=False)
    else:
        blocks = inspection_blocks(reading, everything)
        click.echo(blocks_text(blocks, screen_width()))
        if blocks != inspection_blocks(reading, everything=True):
            say("Long lists were shortened; --all prints them whole.")
    if plot and isinstance(reading, Study):
        _write_plots(reading, user_path(plot))


def _source_and_options(files: tuple[str, ...], options: dict[str, Any]) -> tuple[Any, dict[str, Any]]:
    from fitkit._reading.study_file import expand

    source, merged = expand(list(files), given(options, options))
    if not merged.keys() <= options.keys():
        from fitkit._downer.options import DownerOptions
        from fitkit._kinetics.options import FitOptions
        from fitkit._render.look import LOOK_OPTIONS

        check_options(
            merged,
            [
                *options,
                "rename",
                *LOOK_OPTIONS,
                *(each.name for each in (*fields(FitOptions), *fields(DownerOptions))),
            ],
        )
    return source, given(merged, options)


def _write_plots(study: "Study", path: Path) -> None:
    from fitkit._render.figures import draw, png
    from fitkit._render.window_plot import window_plots

    if path.suffix.lower() != ".png":
        raise InputError("the plot is a PNG file", "End its name in .png.", file=str(path))
    plots = window_plots(study)
    paths = [path.with_stem(f"{path.stem}-{number + 1}") if number else path for number in range(len(plots))]
    write_together(zip(paths, (png(draw(plot, study.provenance.simulated)) for plot in plots), strict=True))
    say(f"Plot: {', '.join(map(str, paths))}" if plots else "No plot: every run is fitted whole.")
