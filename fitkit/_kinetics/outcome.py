"""What the kinetics job finds. SI throughout."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from fitkit._core.arrays import Array, Mask
from fitkit._core.study import Run, Study
from fitkit._kinetics.programme.findings import ProgrammeFit
from fitkit.fitting._equilibrium import DRIVING_FORCE
from fitkit.fitting._estimate import Estimate
from fitkit.fitting._law import Law
from fitkit.models import ParticleModel

Curve = Callable[[Array], Array]  # X at times in s from the start of the run


@dataclass(frozen=True, eq=False)
class RunFit:
    run: Run
    time: Array  # the fitted points, in s from `run.start`; empty in a table of τ
    conversion: Array
    tau: Estimate
    t50: Estimate  # when the fitted curve is halfway from x0 to x_max, lag included
    parameters: Mapping[str, Estimate]  # those in use of x_max, x0, lag_s and the model's own
    rss: float
    outliers: Mask  # flagged, and still fitted unless they are set aside
    set_aside: Mask  # as mistyped
    residuals: Array  # measured minus fitted; a reading before an initial jump counts from zero
    curve: Curve | None = None  # at the run's own speed; None in a table of τ
    band: Callable[[Array], tuple[Array, Array]] | None = None  # 95% band of the curve
    effective_points: float | None = None  # when the residuals are correlated
    # From the solid's properties: k_s_m_s, D_e_m2_s, k_g_m_s, D_m2_s, k_g_predicted_m_s.
    coefficients: Mapping[str, Estimate] = field(default_factory=dict)
    time_to_half: Estimate | None = None  # when X is 0.5; None if it never is
    free_scale: bool = False  # the readings are not fractions of a known total
    supply: float | None = None  # of reagent, as given or as fitted
    smoothed: tuple[Array, Array] | None = None  # a few times and readings, drawn towards the fitted curve
    law_curve: Curve | None = None  # the law alone, at the run's conditions
    law_band: Callable[[Array], tuple[Array, Array]] | None = None
    law_rmse: float | None = None

    @property
    def mass_change(self) -> float | None:
        """Over the readings that were fitted, as a share of the mass at their start."""
        masses = None if self.run.mass_ratio is None else self.run.mass_ratio[self.run.used]
        return None if masses is None else float(masses[-1] / masses[0] - 1)

    def curve_times(self, count: int = 160) -> Array:
        """Times for a smooth curve, closer together at the start, where it bends most."""
        return self.time.max(initial=0.0) * np.linspace(1e-4, 1, count) ** 2


@dataclass(frozen=True, eq=False)
class Rival:
    model: ParticleModel
    weight: float
    rmse: float | None  # None in a table of τ
    terms: tuple[str, ...] = ()
    curves: tuple[Curve, ...] = ()  # one per run, with `terms`
    plain_curves: tuple[Curve, ...] = ()  # one per run: the textbook form, with no extra term
    plain_rmse: float | None = None
    departures: tuple[str, ...] = ()  # those of `curves`


@dataclass(frozen=True)
class EvidenceLine:
    name: str  # shape, size, temperature, stirring, velocity, film prediction
    finding: str  # a sentence
    favours: tuple[str, ...]  # steps; empty when the line cannot tell
    brief: str = ""  # the finding without its number, for where that stands beside it


@dataclass(frozen=True)
class Regime:
    name: str  # chemistry, transport or both
    strength: str
    probabilities: Mapping[str, float]


@dataclass(frozen=True)
class DepartureFit:
    name: str
    probability: float  # if the reported model is right
    parameters: Mapping[str, Estimate]  # at the reference conditions
    fitted: bool  # the reported numbers allow for it
    given: bool = False  # the user's data or options say that it is there


@dataclass(frozen=True)
class Verdict:
    step: str
    strength: str
    plausible: tuple[str, ...]
    reasons: tuple[str, ...]  # the weightiest first
    probabilities: Mapping[str, float]  # by step
    evidence: tuple[EvidenceLine, ...]
    misfit: bool  # even the best model misses the data
    regime: Regime
    called: str  # the step, in the words that suit this solid


@dataclass(frozen=True, eq=False)
class Trend:
    """How the law's τ changes with one condition, and the runs' own τ around it."""

    # size: p in t ∝ R^p. temperature: E in J/mol. concentration, stirring, velocity: q in rate ∝ value^q.
    slope: Estimate
    runs: Array  # indices of those that a logarithmic axis can show
    values: Array  # the condition in each of them
    times: Array  # s, moved to the study's reference value of every other condition
    line: Callable[[Array], tuple[Array, Array, Array]]  # condition → fitted time, low, high


@dataclass(frozen=True)
class RateEquation:
    """k = factor · Π condition^exponent · exp(−E/RT), in SI."""

    text: str  # in the user's units
    factor: Estimate
    exponents: Mapping[str, Estimate]  # by the conditions' names
    energy: Estimate | None


@dataclass(frozen=True, eq=False)
class Resistances:
    """The law's τ, divided among the resistances in series."""

    shares: Mapping[str, Estimate]  # of τ, by step, at the reference conditions
    radius: float | None  # the reference conditions
    temperature: float | None
    # step → (share, low, high) of the time taken to reach each of `conversions`
    conversions: Array
    by_conversion: Mapping[str, tuple[Array, Array, Array]]
    # step → (share, low, high) of τ at each of `radii`; empty when no size is known
    radii: Array
    by_radius: Mapping[str, tuple[Array, Array, Array]]
    activation_energies: Mapping[str, Estimate]  # J/mol, by step, when temperature varies
    order: Estimate | None  # of the surface reaction, when concentration varies
    run_scatter: float | None  # relative standard deviation of τ between like runs
    rmse: float
    misfit: bool  # no sum of resistances follows the data, so that the shares mean little


@dataclass(frozen=True, eq=False)
class Linearised:
    """The customary regression of g(X) on t, with an intercept, while the solid is reacting."""

    model: ParticleModel
    run: int  # index into the series' runs
    time: Array
    g: Array
    slope: float  # 1/s
    intercept: float
    r_squared: float


@dataclass(frozen=True, eq=False)
class NextRun:
    advice: str  # a sentence in the user's units
    times: tuple[float, ...]  # s
    radius: float | None = None
    temperature: float | None = None
    stirring: float | None = None
    velocity: float | None = None
    separates: tuple[str, ...] = ()  # steps
    size_ratio: float = 1.0  # to the particles already used, for a study that does not give their size
    curves: Mapping[str, Curve] = field(default_factory=dict)  # what each of those steps predicts
    purpose: str = ""  # the sentence of the advice that says what the run would show
    aside: str = ""  # the end of the advice, on how to run without the departures that hide the step

    @property
    def proposal(self) -> str:
        return self.advice.removesuffix(self.aside).strip()

    @property
    def action(self) -> str:
        return self.proposal.removesuffix(self.purpose).strip()

    def with_aside(self, aside: str) -> "NextRun":
        return replace(self, advice=f"{self.advice} {aside}".strip(), aside=aside)


@dataclass(frozen=True, eq=False)
class LawFindings:
    """What is reported of the rate law, beside the law itself."""

    equations: tuple[str, ...]  # in the user's units, which the last line gives
    parameters: Mapping[str, Estimate]  # by their public names
    own_names: Mapping[str, str]  # in the stored law, by the public ones
    correlations: Mapping[str, Mapping[str, float]]
    slopes: Mapping[str, Estimate]  # by the conditions' names, as in `Trend`
    limits: Mapping[str, float]  # of stirring and velocity: from where more has no effect
    rmse: float | None  # with no run's own factor; None in a table of τ
    withheld_rmse: float | None
    own_rmse: float | None  # of the runs' own best curves
    missed: tuple[str, ...]  # the runs that the law follows much worse than that, worst first
    remarks: tuple[str, ...] = ()  # sentences that belong beside the answer


@dataclass(frozen=True, eq=False)
class LayerFit:
    form: str
    exponent: Estimate  # n in wⁿ = k t
    forms: Mapping[
        str, tuple[float, float]
    ]  # best first: the weight, and the share of the layer that is missed
    trends: Mapping[str, Mapping[str, Trend]]  # by constant, then condition; its times are the constant's τ
    counted: tuple[str, ...]  # the runs that give the law
    lost: tuple[str, ...]  # those that lose scale


@dataclass(frozen=True, eq=False)
class Cycling:
    """The cycles of one record."""

    record: str
    runs: tuple[RunFit, ...]
    capacities: tuple[Estimate, ...]  # X at the end of the fast stage, or else at the end
    finals: tuple[Estimate, ...]
    of_fast_stage: bool
    first: (
        float | None
    )  # the first cycle's capacity, which the law is relative to where no full scale is known
    falls: bool = False
    residual: Estimate | None = None
    decay: Estimate | None = None


@dataclass(frozen=True, eq=False)
class StageFit:
    start: Estimate  # X
    end: Estimate
    fit: "SeriesFit"  # on the stage's own scales, from 0 to 1 and from its start


@dataclass(frozen=True, eq=False)
class SeriesFit:
    name: str
    model: ParticleModel  # the one whose parameters are reported
    terms: tuple[str, ...]
    runs: tuple[RunFit, ...]
    ranking: tuple[Rival, ...]
    verdict: Verdict
    law: LawFindings
    trends: Mapping[str, Trend]  # by size, temperature, concentration, stirring, velocity
    resistances: Resistances | None
    energy_by_conversion: tuple[tuple[float, Estimate], ...]  # model-free: X, E in J/mol
    linearised: tuple[Linearised, ...]
    next_runs: tuple[NextRun, ...]
    scale_up: tuple[Law, ...]  # the reported law, then those of the plausible rivals
    own_terms: bool = False  # each run has its own terms and shape, where otherwise the law gives them
    departures: tuple[DepartureFit, ...] = ()
    rate_equation: RateEquation | None = None
    assumptions: tuple[str, ...] = ()  # what was made of the sieve cuts and the supply
    programme: ProgrammeFit | None = None  # where the solid reacts while the temperature changes
    layer: LayerFit | None = None
    stages: tuple[StageFit, ...] = ()
    cycles: tuple[Cycling, ...] = ()

    @property
    def drawn_rmse(self) -> float:
        """The miss of the curves that are drawn: the law's, or else the runs' own."""
        return (self.law.rmse if self.draws_the_law else None) or self.rmse

    @property
    def draws_the_law(self) -> bool:
        """Where no condition tells the runs apart, their own curves are drawn instead."""
        explained = (
            bool(self.trends or (self.stages and self.law.slopes))
            or DRIVING_FORCE in self.scale_up[0].reference
        )
        return explained and not (self.programme or self.layer)

    def drawn(self, fit: RunFit) -> tuple[Curve | None, Callable[[Array], tuple[Array, Array]] | None]:
        """The curve through a run's points, and its band."""
        return (fit.law_curve, fit.law_band) if self.draws_the_law else (fit.curve, fit.band)

    @property
    def rmse(self) -> float:
        """Over all runs, each at its own speed."""
        return math.sqrt(sum(fit.rss for fit in self.runs) / sum(fit.time.size for fit in self.runs))


@dataclass(frozen=True, eq=False)
class KineticsOutcome:
    study: Study
    series: tuple[SeriesFit, ...]
    geometry: str
    product: str
    errors: str  # auto or independent
    options: Mapping[str, Any]  # as the user gave them, with defaults filled in
    warnings: tuple[str, ...]

    @property
    def kind(self) -> str:
        if self.study.layer:
            return "layer"
        return "programme" if any(series.programme for series in self.series) else self.study.kind
