"""From a case to its outcome."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

from fitkit._design.case.values import Case, read_case
from fitkit._design.checks import checked
from fitkit._design.outcome import Design, DesignOutcome
from fitkit._design.sizing.changing_size import design_changing_size
from fitkit._design.sizing.constant_size import design_constant_size
from fitkit._design.sizing.instantaneous import design_instantaneous
from fitkit._design.sizing.streams import solid_name, streams_of
from fitkit._messages import Message, joined
from fitkit.errors import InputError


def analyse_design(source: Any) -> DesignOutcome:
    """`source` is the path of a case file, or its tables."""
    try:
        case = read_case(source)
        design = _described(case, checked(case, _design(case)))
    except InputError as error:
        if error.file or not isinstance(source, str | os.PathLike):
            raise
        raise InputError(error.cause, error.remedy, file=Path(source).name) from None
    if unused := case.unused():
        case.warnings.append(Message("Not used by this design: ", joined(", ", unused), "."))
    assumptions = tuple(dict.fromkeys(case.assumptions))
    return DesignOutcome(design, case.echo(), case.units, assumptions, case.provenance())


def _described(case: Case, design: Design) -> Design:
    names = {
        "title": case["report"].text("title") or "",
        "solid": solid_name(case),
        "reagent": case["fluid"].text("name") or "reagent",
    }
    if names["solid"] in case.metals:
        raise InputError(
            f"{names['solid']} is both the main solid and a further metal",
            f"Remove [metals.{names['solid']}].",
        )
    return replace(design, names=names, streams=streams_of(case, design))


def _design(case: Case) -> Design:
    if "size_change" in case:
        return design_changing_size(case)
    if (case["kinetics"].text("model") or "").strip().casefold() == "instantaneous":
        return design_instantaneous(case)
    return design_constant_size(case)
