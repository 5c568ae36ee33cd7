"""Numbers and lists as they read in a sentence, in the user's units."""

from collections.abc import Iterable

from fitkit._core.phrases import listed
from fitkit._core.study import Study
from fitkit._core.units import Unit
from fitkit._render.numbers import plain_note
from fitkit.fitting._estimate import Estimate

STEP_NAMES = {
    "film": "film diffusion",
    "ash": "ash-layer diffusion",
    "reaction": "surface reaction",
    "mixed": "mixed control",
    "uniform": "uniform conversion",
    "other": "an Avrami-type curve",
}
LAYER_STEPS = {
    "ash": "diffusion through the layer",
    "reaction": "reaction at the interface",
    "film": "the supply of gas",
    "mixed": "interface and diffusion together",
    "other": "a scale that breaks away",
}
REGIME_NAMES = {
    "chemistry": "chemistry",
    "transport": "transport",
    "both": "chemistry and transport together",
}
TERM_NAMES = {"x_max": "a plateau", "x0": "an initial jump", "lag": "a lag"}
PLAIN_CURVE = "The plain curve for"  # how the reason on what the extra terms gain begins
PARAMETER_NAMES = {
    "x_max": "the plateau",
    "x0": "the initial jump",
    "lag_s": "the lag",
    "warm_up_s": "the warm-up time",
    "supply": "the reagent supply",
    "film_share": "the film's share of τ",
    "ash_split": "the split between ash layer and reaction",
    "geometric_deviation": "the spread of sizes",
}
_DEFAULT_UNITS = {
    "time": Unit("s"),
    "size": Unit("µm", 1e-6),
    "temperature": Unit("K"),
    "stirring": Unit("rpm", 1 / 60),
    "velocity": Unit("m/s"),
}


def steps(names: Iterable[str], joint: str = "and") -> str:
    return listed((STEP_NAMES[name] for name in names), joint)


def percent(probability: float, strength: str = "") -> str:
    """Never 100%, since a few idealised models are compared; and no more than 99% while a doubt remains."""
    return "over 99%" if probability > 0.99 and strength == "decisive" else f"{min(probability, 0.99):.0%}"


def sureness(strength: str, probability: float) -> str:
    """The word that goes before a claim."""
    return "" if strength == "decisive" else "very probably " if probability >= 0.95 else "probably "


def step_in_brief(step: str, strength: str, probability: float, chance: str = "") -> str:
    chance = chance or percent(probability, strength)
    if strength == "undetermined":
        return f"undetermined (best guess: {step}, {chance})"
    return f"{sureness(strength, probability)}{step} ({'decisive, ' * (strength == 'decisive')}{chance})"


def runs_named(names: Iterable[str]) -> str:
    return listed((f"'{name}'" for name in names), most=4)


def miss(rmse: float | None, study: Study) -> str:
    """A root-mean-square miss, on the user's scale of conversion."""
    rmse = rmse or 0.0
    if rmse < 5e-4:
        return "under 0.1 percentage points" if study.percent else "under 0.001 in X"
    return f"{100 * rmse:.1f} percentage points" if study.percent else f"{rmse:.3f} in X"


def with_interval(estimate: Estimate, decimals: int, unit: str = "") -> str:
    value, low, high = (
        "open" if number is None else f"{number:z.{decimals}f}".replace("-", "−")
        for number in (estimate.value, estimate.low, estimate.high)
    )
    remark = f"; {plain_note(estimate.note)}" if estimate.note else ""
    return f"{value}{unit} (95%: {low} to {high}{remark})"


def unit_of(study: Study, quantity: str) -> Unit:
    return study.units.get(quantity, _DEFAULT_UNITS[quantity])


def rounded(value: float, digits: int = 2) -> float:
    return float(f"{value:.{digits}g}")
