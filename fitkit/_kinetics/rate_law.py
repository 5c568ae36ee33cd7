"""`fitkit.RateLaw`."""

import warnings
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from fitkit._core.arrays import Array
from fitkit._core.options import check_options, given
from fitkit._kinetics.prediction.api import predict_rows, read_for
from fitkit._kinetics.prediction.stored import stored_fit
from fitkit._messages import in_python, worded
from fitkit._reading.kinetics import READING_OPTIONS
from fitkit._render.document import SIMULATED, printable
from fitkit._render.numbers import format_estimate, format_number
from fitkit.fitting._estimate import FIXED, Estimate

if TYPE_CHECKING:
    import lmfit


class RateLaw:
    """The one law that was fitted to every reading of a series. Get it from `fit(...).law()`.

    `print` gives every equation with every value.
    """

    def __init__(self, result: Mapping[str, Any], series: str | None = None) -> None:
        entry = stored_fit(result, series).entry
        self._result, self._series, self._law = result, entry["name"], entry["law"]

    @property
    def params(self) -> "lmfit.Parameters":
        """In SI, with errors and correlations, under the names that `fix` takes. A fresh copy each time.

        A parameter's `user_data` has its 95% interval, `low` and `high`, and any `note`.
        """
        import lmfit

        parameters = lmfit.Parameters()
        for name, estimate in self._law["parameters"].items():
            parameters.add(
                name,
                estimate["value"],
                vary=name in self._law["correlations"] and estimate.get("note") != FIXED,
            )
            parameters[name].stderr = estimate["stderr"]
            parameters[name].correl = dict(self._law["correlations"].get(name, {})) or None
            parameters[name].user_data = {key: estimate.get(key) for key in ("low", "high", "note")}
        return parameters

    def conversion(self, table: Any, **options: Any) -> Array:
        """X by the law alone for each row of `table`, which is laid out as for `predict`.

        The `options` are those of `read`. Each caution is issued as a Python warning.
        """
        check_options(options, READING_OPTIONS)
        requests = read_for(self._result, table, given(options, READING_OPTIONS))
        named = requests.series and len(self._result["series"]) > 1 and set(requests.series) - {self._series}
        found, cautions = predict_rows(self._result, requests, self._series)
        others = [f"Every row is given the law of {self._series}, though some name another series."] * bool(
            named
        )
        for caution in (*others, *cautions):
            warnings.warn(worded(caution, in_python), stacklevel=2)
        return found["law"].to_numpy()

    def __str__(self) -> str:
        law = self._law
        lines = [f"Rate law of {self._series}:", *(f"  {line}" for line in law["equations"])]
        lines += ["Parameters in SI, with 95% intervals:"] * bool(law["parameters"])
        lines += [
            f"  {name} = {format_estimate(Estimate(**each))}" for name, each in law["parameters"].items()
        ]
        misses = {"the readings": law["rmse"], "a run that was left out of the fit": law["withheld_rmse"]}
        lines += [f"RMS miss in X of {of}: {format_number(miss, 2)}" for of, miss in misses.items() if miss]
        lines += [*law["remarks"], *([f"Caution: {law['note']}."] if law["note"] else [])]
        return "\n".join(map(printable, [*lines, *[SIMULATED] * bool(self._result["simulated"])]))

    def __repr__(self) -> str:
        return str(self)
