"""`fitkit predict`."""

from collections.abc import Mapping, Sequence
from typing import Any

import click

from fitkit._messages import Message, Option
from fitkit.cli.terminal import say
from fitkit.errors import InputError

_CONDITIONS = {
    "temperature": "70 C",
    "diameter": "90 um",
    "radius": "45 um",
    "concentration": "2 mol/L",
    "solid_liquid": "40 g/L",
    "stirring": "400 rpm",
    "velocity": "0.2 m/s",
    "saturation": "40 %",
}


def _condition_options(command: Any) -> Any:
    for name, example in reversed(_CONDITIONS.items()):
        command = click.option(f"--{name.replace('_', '-')}", metavar="VALUE", help=f'As in "{example}".')(
            command
        )
    return command


@click.command(short_help="Predict a new run from a stored fit.")
@click.argument("result", metavar="RESULT.json")
@click.argument("table", required=False)
@click.option("--conversion", metavar="X", help="How long to reach this, as in 90% or 0.9.")
@click.option("--time", metavar="VALUE", help='The conversion after this long, as in "45 min".')
@click.option("--series", metavar="NAME", help="Which of the fit's series.")
@_condition_options
@click.option(
    "--reagent", metavar="NAME=VALUE", multiple=True, help='A further one, as in "reductant=0.2 M".'
)
@click.option(
    "--programme",
    metavar="STEPS",
    help='A temperature that changes, as in "25 C; 10 K/min to 600 C; hold 30 min".',
)
@click.option("--time-unit", metavar="UNIT", help="Of TABLE's time column, and of the answer.")
@click.option("--json", "as_json", is_flag=True, help="Print only the answer, as JSON in SI units.")
def predict(
    result: str,
    table: str | None,
    conversion: str | None,
    time: str | None,
    series: str | None,
    reagent: Sequence[str],
    programme: str | None,
    time_unit: str | None,
    as_json: bool,
    **options: Any,
) -> None:
    """Predict conversion against time at new conditions, or the time to a conversion.

    TABLE is laid out like the data, without the conversion; its answers are printed as CSV. A condition that
    is left out is the study's own. Intervals hold 95% of the readings of a new run.
    """
    from fitkit._kinetics.prediction.api import load_result
    from fitkit._kinetics.prediction.question import NewRun, answer, answer_table
    from fitkit._render.folder import json_text

    asked = sum(each is not None for each in (table, conversion, time))
    if asked > 1 or not (asked or programme):
        raise InputError(
            "say what to predict",
            Message(
                "Give one of a table, ", Option("conversion", "90%"), " or ", Option("time", "45 min"), "."
            ),
        )
    given = {name: value for name, value in options.items() if value is not None}
    fit, run = load_result(result), NewRun(series, _reagents(reagent), programme, given)
    if table is None:
        found = answer(fit, run, conversion, time, time_unit)
    else:
        found = answer_table(fit, table, run, time_unit)
    for warning in found.data["warnings"]:
        say(f"Warning: {warning}")
    text = json_text(found.data) if as_json else found.text
    click.echo(text.encode() if table else text, nl=False)  # CSV is UTF-8, whatever the code page


def _reagents(pairs: Sequence[str]) -> Mapping[str, str]:
    for pair in pairs:
        if "=" not in pair:
            raise click.BadParameter(f"write '{pair}' as NAME=VALUE", param_hint="--reagent")
    return {name.strip(): value.strip() for name, _, value in (pair.partition("=") for pair in pairs)}
