"""One series of a kinetics outcome, with the names and units that its text, tables and plots share."""

import math
from dataclasses import dataclass
from functools import cached_property

from fitkit._phrases import capitalised
from fitkit._units import Unit
from fitkit.analysis._kinetics._outcome import KineticsOutcome, Rival, SeriesFit
from fitkit.report._display import Display, Quantity
from fitkit.report._numbers import KILOJOULES_PER_MOLE, format_quantity
from fitkit.report._run_styles import RunStyles

_CLEARLY_WORSE = 2.0  # times the reported fit's root-mean-square error
_VISIBLE_ERROR = 0.01
_ROUNDING = 1e-9

SLOPES = {
    "size": Quantity("size exponent", Unit("")),
    "temperature": Quantity("activation energy", KILOJOULES_PER_MOLE),
    "concentration": Quantity("order in concentration", Unit("")),
    "stirring": Quantity("exponent of stirring speed", Unit("")),
    "velocity": Quantity("exponent of velocity", Unit("")),
}
COEFFICIENTS = {
    "k_s_m_s": Quantity("k_s", Unit("m/s")),
    "D_e_m2_s": Quantity("D_e", Unit("m²/s")),
    "k_g_m_s": Quantity("k_g", Unit("m/s")),
    "D_m2_s": Quantity("D", Unit("m²/s")),
    "k_g_predicted_m_s": Quantity("predicted k_g", Unit("m/s")),
}


@dataclass(frozen=True, eq=False)
class View:
    outcome: KineticsOutcome
    series: SeriesFit
    display: Display
    styles: RunStyles

    @property
    def has_curves(self) -> bool:
        return self.outcome.study.kind != "tau"

    def titled(self, text: str) -> str:
        """A caption that starts with a word, behind the series' name when there are several."""
        return f"{self.series.name}: {text}" if len(self.outcome.series) > 1 else capitalised(text)

    def file(self, topic: str) -> str:
        return f"{topic}-{self.series.name}" if len(self.outcome.series) > 1 else topic

    @cached_property
    def textbook(self) -> Rival | None:
        """The shrinking-core model that comes closest with no extra term."""
        plain = [rival for rival in self.series.ranking if rival.model.coefficient and rival.plain_curves]
        return min(plain, key=lambda rival: rival.plain_rmse or 0.0, default=None)

    @property
    def textbook_misfits(self) -> bool:
        error = self.textbook.plain_rmse if self.textbook else None
        return bool(error and error > _CLEARLY_WORSE * self.error and error > _VISIBLE_ERROR)

    @property
    def error(self) -> float:
        """The root-mean-square error of the reported fit, over all runs."""
        fits = self.series.runs
        return math.sqrt(sum(fit.rss for fit in fits) / sum(fit.time.size for fit in fits))

    def error_text(self, error: float | None) -> str:
        error = 0.0 if error is not None and error < _ROUNDING else error
        return format_quantity(error, self.display.conversion.unit, 2, trim=False)

    @cached_property
    def parameters(self) -> dict[str, Quantity]:
        """The runs' parameters besides τ, by key."""
        conversion, time = self.display.conversion.unit, self.display.time.unit
        known = {
            "x_max": Quantity("plateau x_max", conversion),
            "x0": Quantity("initial jump x₀", conversion),
            "lag_s": Quantity("lag", time),
            "psi": Quantity("ψ", Unit("")),
            **{f"tau_{part.step}_s": Quantity(f"τ_{part.step}", time) for part in self.series.model.parts},
        }
        keys = dict.fromkeys(key for fit in self.series.runs for key in fit.parameters)
        return {key: known.get(key) or Quantity(key.replace("_", " "), Unit("")) for key in keys}


def views(outcome: KineticsOutcome) -> list[View]:
    display = Display(outcome.study)
    styles = RunStyles(display)
    return [View(outcome, series, display, styles) for series in outcome.series]
