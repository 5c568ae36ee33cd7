"""`fitkit.fit_downer`."""

import warnings
from dataclasses import fields
from functools import partial
from typing import Any

from fitkit._core.options import given, input_name
from fitkit._downer.analysis import analyse_downer
from fitkit._downer.json import downer_dict, prediction_dict
from fitkit._downer.options import DownerOptions
from fitkit._downer.outcome import DownerOutcome
from fitkit._downer.predict import predict
from fitkit._downer.report.document import downer_document
from fitkit._reading.downer import DOWNER_READING_OPTIONS, read_downer
from fitkit._reading.renaming import renamed
from fitkit._reading.saving import study_of
from fitkit._render.look import LOOK_OPTIONS, Look, with_style_read
from fitkit._render.result import Result

_FIT_OPTIONS = tuple(field.name for field in fields(DownerOptions))
_OPTIONS = (*DOWNER_READING_OPTIONS, "rename", *_FIT_OPTIONS, *LOOK_OPTIONS)


class DownerResult(Result):
    """The answer of `fit_downer`: a `Result` that also predicts."""

    def __init__(self, outcome: DownerOutcome, name: str, styling: dict[str, Any] | None = None) -> None:
        data = downer_dict(outcome)
        super().__init__(data, partial(downer_document, outcome, data), name, styling)
        self._outcome = outcome

    def predict(self, **conditions: Any) -> dict[str, Any]:
        """X at a `length`, or the length that reaches a `conversion`, with a 95% interval.

        Also give `gas_velocity` and `solids_flux`. Quantities are strings with units, as in "3 m/s".
        `holdup`, `particle_diameter`, `particle_density`, `rate_constant` and `diffusivity` are optional.

        Returns the estimates `conversion` and `length_m`, the conditions used, in SI, and `warnings`.
        Each warning, such as one of conditions outside the fitted range, is also issued as a Python warning.
        """
        prediction = predict(self._outcome, conditions)
        for warning in prediction.warnings:
            warnings.warn(warning, stacklevel=2)
        return prediction_dict(prediction)


def fit_downer(source: Any, **options: Any) -> DownerResult:
    """Estimate c₁, m and the number of tanks n from conversion against length.

    `source` is a path (a table, a folder, a TOML study file or a project), a list of paths, or a DataFrame.
    The options are those of `fitkit downer --help`, with underscores for hyphens. The commonest:

    tanks: "free", "scan", "plug", or a number to hold n at.
    tanks_over: "port" for one n at every length; "column" for n equal tanks over `height`.
    holdup_model: "qi" or "slip", where the holdup was not measured.
    intercept: "auto" takes it from k_r when that is given; "fit" fits it regardless.
    fix: parameters to hold, as in {"m": 1}; from c1, m, n and intercept_s.
    errors: "auto", or "independent" for textbook least-squares errors.
    predict: a list of conditions to include in the report, each as for the result's `predict`.
    particle_diameter, diffusivity, ...: a property that the table lacks, as in "62 um".
    save: a file NAME.fitkit to write, which holds the inputs and every option.

    Raises `InputError` when the input or an option cannot be used.
    """
    with study_of("downer", source, with_style_read(options), _OPTIONS) as (tables, options):
        Look().with_options(styling := given(options, LOOK_OPTIONS))
        fit_options = DownerOptions(**given(options, _FIT_OPTIONS))
        table = renamed(read_downer(tables, **given(options, DOWNER_READING_OPTIONS)), options.get("rename"))
        outcome = analyse_downer(table, fit_options, given(options, (*DOWNER_READING_OPTIONS, "rename")))
    return DownerResult(outcome, input_name(source), styling)


def downer_outcome_of(result: DownerResult) -> DownerOutcome:
    """A function, so that it is no part of the public result."""
    return result._outcome
