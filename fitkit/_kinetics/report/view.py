"""One series of a kinetics outcome, with the names and units that its text, tables and plots share."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fitkit._core.arrays import Array
from fitkit._core.phrases import capitalised, listed
from fitkit._core.units import Unit
from fitkit._kinetics.outcome import KineticsOutcome, Rival, SeriesFit
from fitkit._kinetics.words import TERM_NAMES
from fitkit._render.display import Display, Scale
from fitkit._render.layout import Layout, RunSet, layout
from fitkit._render.numbers import KILOJOULES_PER_MOLE, format_estimates, format_quantity
from fitkit._render.run_styles import RunStyles
from fitkit.fitting._estimate import Estimate
from fitkit.models import ParticleModel
from fitkit.models._departures import DEPARTURES

_CLEARLY_WORSE = 2.0  # times the reported fit's root-mean-square error
_VISIBLE_ERROR = 0.01
_ROUNDING = 1e-9

SLOPES = {
    "size": Scale("size exponent", Unit("")),
    "temperature": Scale("activation energy", KILOJOULES_PER_MOLE),
    "concentration": Scale("order in concentration", Unit("")),
    "stirring": Scale("exponent of stirring speed", Unit("")),
    "velocity": Scale("exponent of velocity", Unit("")),
}


def slope_scale(condition: str) -> Scale:
    return SLOPES.get(condition) or Scale(f"order in {condition}", Unit(""))


COEFFICIENTS = {
    "k_s_m_s": Scale("k_s", Unit("m/s")),
    "D_e_m2_s": Scale("D_e", Unit("m²/s")),
    "k_g_m_s": Scale("k_g", Unit("m/s")),
    "D_m2_s": Scale("D", Unit("m²/s")),
    "k_g_predicted_m_s": Scale("predicted k_g", Unit("m/s")),
}


@dataclass(frozen=True, eq=False)
class View:
    outcome: KineticsOutcome
    series: SeriesFit
    display: Display
    styles: RunStyles
    stage: int = 0  # from 1, where `series` is one stage of a series

    @property
    def has_curves(self) -> bool:
        return self.outcome.study.kind != "tau"

    @cached_property
    def layout(self) -> Layout:
        """Ramps differ by their programmes, which have figures of their own."""
        found = layout(self.display, [fit.run for fit in self.series.runs])
        return replace(found, factors={}) if self.series.programme else found

    def called(self, condition: str) -> str:
        """As the input calls it."""
        return self.outcome.study.words.get(condition) or self.label(condition)

    def label(self, condition: str) -> str:
        return self.display.conditions[condition].name

    def of_runs(self, group: RunSet) -> "View":
        return replace(
            self, series=replace(self.series, runs=tuple(self.series.runs[run] for run in group.runs))
        )

    def titled(self, text: str) -> str:
        """A caption that starts with a word, behind the series' name when there are several."""
        return f"{self.series.name}: {text}" if len(self.outcome.series) > 1 else capitalised(text)

    def file(self, topic: str) -> str:
        return f"{topic}-{self.series.name}" if len(self.outcome.series) > 1 else topic

    @cached_property
    def textbook(self) -> Rival | None:
        """The shrinking-core model that comes closest with no extra term."""
        plain = [rival for rival in self.series.ranking if _is_textbook(rival.model) and rival.plain_curves]
        return min(plain, key=lambda rival: rival.plain_rmse or 0.0, default=None)

    @property
    def textbook_misfits(self) -> bool:
        error = self.textbook.plain_rmse if self.textbook else None
        return bool(error and error > _CLEARLY_WORSE * self.series.rmse and error > _VISIBLE_ERROR)

    def error_text(self, error: float | None) -> str:
        error = 0.0 if error is not None and error < _ROUNDING else error
        return format_quantity(error, self.display.conversion.unit, 2, trim=False)

    @cached_property
    def parameters(self) -> dict[str, Scale]:
        """The runs' parameters besides τ, by key."""
        return {key: self.parameter(key) for fit in self.series.runs for key in fit.parameters}

    @property
    def main_parameters(self) -> list[str]:
        """The keys of those that belong on the first page."""
        model = self.series.model
        return [
            "x_max",
            "x0",
            "lag_s",
            *(each.name for each in model.shape if not (model.parts or self.series.stages)),
        ]

    def parameter(self, key: str) -> Scale:
        conversion, time = self.display.conversion.unit, self.display.time.unit
        known = {
            "x_max": Scale("plateau x_max", conversion),
            "x0": Scale("initial jump x₀", conversion),
            "lag_s": Scale("lag", time),
            "warm_up_s": Scale("warm-up time", time),
            "fast_fraction": Scale("fast fraction", conversion),
            "supply": Scale("reagent supply over need", Unit("")),
            **{each.name: Scale(each.title, Unit("")) for each in self.series.model.shape},
            **{f"tau_{part.step}_s": Scale(f"τ_{part.step}", time) for part in self.series.model.parts},
        }
        for number in range(1, len(self.series.stages) + 1):
            known[f"stage{number}_tau_s"] = Scale(f"τ of stage {number}", time)
            known[f"stage{number}_end"] = Scale(f"end of stage {number}", conversion)
        return known.get(key) or Scale(key.replace("_", " "), Unit(""))

    def estimates_text(self, estimates: Mapping[str, Estimate]) -> str:
        scales = map(self.parameter, estimates)
        return format_estimates(
            [(s.name, each, s.unit) for s, each in zip(scales, estimates.values(), strict=True)]
        )

    @property
    def energies(self) -> tuple[Array, Array, Array, Array]:
        """Conversions, and the activation energy at each with its two limits, as they are shown."""
        rows = [(level, each.value, each.low, each.high) for level, each in self.series.energy_by_conversion]
        levels, *energies = np.array(rows, dtype=float).T
        return self.display.conversion(levels), *map(SLOPES["temperature"], energies)

    @property
    def several_steps(self) -> bool:
        return bool(self.series.programme and self.series.programme.several_steps)

    @property
    def extras_in_words(self) -> str:
        """The extra terms and the departures that the fit has."""
        departures = (DEPARTURES[found.name].title for found in self.series.departures if found.fitted)
        return listed([*(TERM_NAMES[term] for term in self.series.terms), *departures])

    @property
    def model_title(self) -> str:
        return self.series.layer.form if self.series.layer else self.series.model.title.partition(",")[0]

    @property
    def departures_in_words(self) -> str:
        return listed(DEPARTURES[found.name].title for found in self.series.departures if found.fitted)


def _is_textbook(model: ParticleModel) -> bool:
    return bool(model.coefficient) and not model.called_for


def views(outcome: KineticsOutcome) -> list[View]:
    display = Display(outcome.study)
    styles = RunStyles(display)
    return [View(outcome, series, display, styles) for series in outcome.series]
