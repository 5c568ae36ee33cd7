"""`fitkit template`."""

import click

from fitkit._core.files import user_path, write_atomically
from fitkit._core.phrases import suggest
from fitkit._design.templates import CASE_KINDS, case_template
from fitkit._reading.templates import STUDY, TABLES, template_workbook
from fitkit.errors import InputError

_HELP = f"""Write a workbook, a study file or a design case to fill in. An existing file is never replaced.

Workbooks: {", ".join(TABLES)}.

A file of options for `fit` and `downer`: study.

Cases for `design`: {", ".join(CASE_KINDS)}.
"""


@click.command(help=_HELP, short_help="Write a workbook or case file to fill in.")
@click.argument("kind")
@click.option(
    "--out", metavar="PATH", help="The file, or a folder for it.  [default: KIND.xlsx or KIND.toml]"
)
def template(kind: str, out: str | None) -> None:
    kinds = (*TABLES, "study", *CASE_KINDS)
    if kind not in kinds:
        raise InputError(f"there is no template '{kind}'", suggest(kind, kinds))
    suffix = ".xlsx" if kind in TABLES else ".toml"
    path = user_path(out or ".")
    if path.is_dir() or not path.suffix:
        path /= kind + suffix
    if path.suffix.lower() != suffix:
        raise InputError(
            f"the {kind} template is a {suffix} file", f"End the name in {suffix}.", file=str(path)
        )
    if path.exists() or path.is_symlink():
        raise InputError(
            "this file exists and was left as it is", "Choose another name with --out.", file=str(path)
        )
    text = "" if kind in TABLES else STUDY if kind == "study" else case_template(kind)
    write_atomically(path, text.encode() or template_workbook(kind))
    click.echo(f"Wrote {click.format_filename(path)}")
