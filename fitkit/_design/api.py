"""`fitkit.design`."""

import os
from collections.abc import Mapping
from functools import partial
from typing import Any

from fitkit._core.options import input_name
from fitkit._design.analysis import analyse_design
from fitkit._design.json import design_dict
from fitkit._design.outcome import DesignOutcome
from fitkit._render.document import Document
from fitkit._render.result import Result


def design(case: str | os.PathLike[str] | Mapping[str, Any]) -> Result:
    """Predict the conversion in a reactor, or size one for a target.

    `case` is the path of a TOML case file, or the same tables as a dict. In a dict, `from` in the
    `kinetics` table may also be what `fit` returned, or its `to_dict()`.

    Raises `InputError` when the case cannot be used, the target is out of reach or the bed has no
    steady state.
    """
    outcome = analyse_design(_with_fit_as_dict(case))
    data = design_dict(outcome)
    name = "design" if isinstance(case, Mapping) else input_name(case)
    return Result(data, partial(_describe, outcome, data), name)


def _describe(outcome: DesignOutcome, data: dict[str, Any]) -> Document:
    from fitkit._design.report.document import design_document

    return design_document(outcome, data)


def _with_fit_as_dict(case: Any) -> Any:
    kinetics = case.get("kinetics") if isinstance(case, Mapping) else None
    if isinstance(kinetics, Mapping) and isinstance(kinetics.get("from"), Result):
        return {**case, "kinetics": {**kinetics, "from": kinetics["from"].to_dict()}}
    return case
