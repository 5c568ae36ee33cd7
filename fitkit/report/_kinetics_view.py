"""One series of a kinetics outcome, with the names and units that its text, tables and plots share."""

from dataclasses import dataclass
from functools import cached_property

from fitkit._units import Unit
from fitkit.analysis._kinetics_outcome import KineticsOutcome, Rival, SeriesFit
from fitkit.report._display import Display, Quantity
from fitkit.report._numbers import KILOJOULES_PER_MOLE
from fitkit.report._run_styles import RunStyles

STEP_NAMES = {
    "film": "film diffusion",
    "ash": "ash-layer diffusion",
    "reaction": "surface reaction",
    "mixed": "mixed control",
    "uniform": "uniform conversion",
    "other": "a shape outside the shrinking-core and uniform models",
}
TERM_NAMES = {"x_max": "a plateau", "x0": "an initial jump", "lag": "a lag"}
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
    "k_g_predicted_m_s": Quantity("k_g from the film correlation", Unit("m/s")),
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
        """A heading or caption, behind the series' name when there are several."""
        return f"{self.series.name}: {text}" if len(self.outcome.series) > 1 else text[0].upper() + text[1:]

    def file(self, topic: str) -> str:
        return f"{topic}-{self.series.name}" if len(self.outcome.series) > 1 else topic

    @cached_property
    def reported(self) -> Rival | None:
        return next(
            (rival for rival in self.series.ranking if rival.model.name == self.series.model.name), None
        )

    @property
    def plain(self) -> Rival | None:
        """The reported model, when it took extra terms and its textbook form is there to compare."""
        rival = self.reported
        return rival if self.series.terms and rival and rival.plain_curves else None

    @cached_property
    def parameters(self) -> dict[str, Quantity]:
        """The runs' parameters besides τ, by key."""
        conversion, time = self.display.conversion.unit, self.display.time.unit
        known = {
            "x_max": Quantity("plateau x_max", conversion),
            "x0": Quantity("initial jump x₀", conversion),
            "lag_s": Quantity("lag", time),
        }
        keys = dict.fromkeys(key for fit in self.series.runs for key in fit.parameters)
        return {key: known.get(key) or Quantity(key.replace("_", " "), Unit("")) for key in keys}


def views(outcome: KineticsOutcome) -> list[View]:
    display = Display(outcome.study)
    styles = RunStyles(display)
    return [View(outcome, series, display, styles) for series in outcome.series]
