"""Options of the commands that fit."""

from typing import Any

import click


def _held(
    context: click.Context, parameter: click.Parameter, pairs: tuple[str, ...]
) -> dict[str, Any] | None:
    held: dict[str, Any] = {}
    for pair in pairs:
        name, _, value = (part.strip() for part in pair.partition("="))
        if not name or not value:
            raise click.BadParameter(f"'{pair}' is not NAME=VALUE, as in n=0.8")
        try:
            held[name] = float(value)
        except ValueError:
            held[name] = value  # may be a quantity with its unit
    return held or None


def name_list(
    context: click.Context, parameter: click.Parameter, values: tuple[str, ...]
) -> list[str] | str | None:
    """Names given with commas or by repeating the option; "none" is no name, "auto" and "all" stand alone."""
    names = [name for value in values for name in value.replace(",", " ").split()]
    if not values:
        return None
    if names in (["auto"], ["all"]):
        return names[0]
    return [] if names == ["none"] else names


fix_option = click.option(
    "--fix", metavar="NAME=VALUE", multiple=True, callback=_held, help="Hold a parameter. Repeatable."
)
errors_option = click.option(
    "--errors",
    metavar="auto|independent",
    help="'independent' gives textbook least-squares errors.  [default: auto]",
)
geometry_option = click.option(
    "--geometry", metavar="sphere|cylinder|plate", help="The particle's shape.  [default: sphere]"
)
product_option = click.option(
    "--product",
    metavar="firm|flaking",
    help="'flaking': the particle shrinks and no ash layer forms.  [default: firm]",
)
