"""`fitkit.fit` and `fitkit.read`."""

import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields
from functools import partial
from typing import TYPE_CHECKING, Any

from fitkit._core.options import check_options, given, input_name
from fitkit._core.study import Study
from fitkit._kinetics.analysis import analyse_kinetics
from fitkit._kinetics.json import kinetics_dict
from fitkit._kinetics.options import FitOptions
from fitkit._kinetics.outcome import KineticsOutcome
from fitkit._messages import in_python, worded
from fitkit._reading.advice import tried
from fitkit._reading.kinetics import READING_OPTIONS, read_study
from fitkit._reading.renaming import renamed
from fitkit._reading.saving import study_of
from fitkit._reading.sources import rereadable
from fitkit._reading.tidy import tidy_frame
from fitkit._render.document import Document
from fitkit._render.folder import Progress
from fitkit._render.look import LOOK_OPTIONS, Look, with_style_read
from fitkit._render.result import Result, findings_of
from fitkit.errors import InputError

if TYPE_CHECKING:
    import pandas

    from fitkit._kinetics.rate_law import RateLaw

_FIT_OPTIONS = tuple(field.name for field in fields(FitOptions))
_OPTIONS = (*READING_OPTIONS, "rename", *_FIT_OPTIONS, *LOOK_OPTIONS)


class Reading:
    """What `read` returns. `print` shows how every column and row was understood."""

    def __init__(self, study: Study) -> None:
        self._study = study

    def to_frame(self) -> "pandas.DataFrame":
        """One row per point, in SI, as `fitkit inspect --tidy` prints it."""
        return tidy_frame(self._study)

    def __str__(self) -> str:
        from fitkit._render.study_blocks import study_blocks
        from fitkit._render.text import blocks_text

        return blocks_text(study_blocks(self._study))

    def __repr__(self) -> str:
        return str(self)


class KineticsResult(Result):
    """The answer of `fit`: a `Result` that also has a rate law, and predicts."""

    _analysis: "_Analysis"

    def law(self, series: str | None = None) -> "RateLaw":
        """The rate law that every answer comes from. `series` is needed only when there are several."""
        from fitkit._kinetics.rate_law import RateLaw

        return RateLaw(findings_of(self).data, series)

    def predict(self, table: Any, series: str | None = None, **options: Any) -> "pandas.DataFrame":
        """`conversion`, `low`, `high` and `law` for each row of `table`, in order.

        `law` is the rate law alone. `conversion` adds what the measured runs nearby show, and has a 95%
        interval for a reading.

        `table` is a DataFrame or a file laid out like the data, without the conversion. A condition that is
        left out is the study's own, and a temperature that changes within a run is a programme. `series` is
        needed only when there are several. The `options` are those of `read`.

        Each caution, such as one of conditions outside the measured range, is issued as a Python warning.
        """
        from fitkit._kinetics.prediction.api import predict_rows, read_for

        check_options(options, READING_OPTIONS)
        data = findings_of(self).data
        found, cautions = predict_rows(data, read_for(data, table, given(options, READING_OPTIONS)), series)
        for caution in cautions:
            warnings.warn(worded(caution, in_python), stacklevel=2)
        if len(getattr(table, "shape", ())) == 2 and len(table) == len(found):
            found.index = table.index
        return found


def read(source: Any, **options: Any) -> Reading:
    """Read `source` as `fit` would, without fitting it. Takes the options of `fitkit inspect`."""
    check_options(options, READING_OPTIONS)
    with study_of("kinetics", source, options, _OPTIONS) as (tables, options):
        return Reading(_study(tables, options))


def fit(source: Any, **options: Any) -> KineticsResult:
    """Estimate τ and name the controlling step.

    `source` is a path (a table, a folder, a TOML study file or a project), a list of paths, or a DataFrame.
    The options are those of `fitkit fit --help`, with underscores for hyphens. The commonest:

    model: report this model's parameters instead of the best one's, as in "ash", or a `custom_model`.
    terms: "auto", or a list from "x_max", "x0" and "lag"; [] for the plain model.
    departures: "auto", or a list from "size_spread", "two_fractions", "reagent_used_up" and "slow_start".
    fix: parameters to hold, as in {"n": 0.8} or {"concentration_order": 1}.
    errors: "auto", or "independent" for textbook least-squares errors.
    geometry: "sphere", "cylinder" or "plate".
    product: "firm", or "flaking" when the particle shrinks.
    time_unit: for a time column whose header gives none, as in "min".
    columns: roles, as in {"time": "x", "conversion": "y"}.
    labels, font, colours, style: of the figures, as in labels={"conversion": "Zn yield"} or font="Arial 9".
    save: a file NAME.fitkit to write, which holds the inputs and every option.

    Raises `InputError` when the input or an option cannot be used.
    """
    return fit_with_progress(source, options, None)


def fit_with_progress(source: Any, options: dict[str, Any], progress: Progress | None) -> KineticsResult:
    saves = options.get("save") is not None
    with study_of("kinetics", source, with_style_read(options), _OPTIONS) as (tables, options):
        Look().with_options(styling := given(options, LOOK_OPTIONS))
        fit_options = FitOptions(**given(options, _FIT_OPTIONS))
        if saves and fit_options.own_models:
            raise InputError(
                f"a project cannot hold the code of your model '{fit_options.own_models[0].name}'",
                "Leave `save` out. The report's result.json stores the fitted model, as a table.",
            )
        reading = given(options, (*READING_OPTIONS, "rename"))
        tables = rereadable(list(tables) if isinstance(tables, list | tuple) else [tables])
        analyse = partial(analyse_kinetics, _study(tables, options), fit_options, reading)
        try:
            outcome = analyse(progress)
        except InputError as refusal:
            raise tried(
                refusal,
                lambda more: analyse_kinetics(_study(tables, more), fit_options, reading).study,
                options,
            ) from None
    data = kinetics_dict(outcome)
    analysis = _Analysis(analyse, data, outcome)
    result = KineticsResult(data, analysis.document, input_name(source), styling)
    result._analysis = analysis
    return result


def outcome_of(result: KineticsResult) -> KineticsOutcome:
    """A function, so that it is no part of the public result."""
    return result._analysis.outcome()


@dataclass
class _Analysis:
    repeat: Callable[[], KineticsOutcome]
    data: dict[str, Any]
    found: KineticsOutcome | None

    def outcome(self) -> KineticsOutcome:
        self.found = self.found or self.repeat()
        return self.found

    def document(self) -> Document:
        from fitkit._kinetics.report.document import kinetics_document

        return kinetics_document(self.outcome(), self.data)

    def __getstate__(self) -> dict[str, Any]:
        """Fitted curves are closures, which cannot leave a process. The same study gives the same fit."""
        return vars(self) | {"found": None}


def _study(tables: Any, options: Mapping[str, Any]) -> Study:
    return renamed(read_study(tables, **given(options, READING_OPTIONS)), options.get("rename"))
