"""Every tuned number of the verdict, the rate law, the advice and prediction, with its reason.

They were chosen on simulated studies, unless said otherwise. After changing one, run
`benchmarks.calibration`, `benchmarks.known_steps` and `benchmarks.prediction` again.
"""

# Which step

# Textbook steps are the common ones, and a mixture must not win by its flexibility alone.
STEP = {"film": 0.19, "ash": 0.25, "reaction": 0.27, "mixed": 0.155, "uniform": 0.08, "other": 0.055}
# A firm product layer usually outweighs the film, so mixtures with the film are the rarer ones.
PAIR = {("ash", "reaction"): 0.88, ("film", "reaction"): 0.06, ("film", "ash"): 0.06}
# ln of one resistance over the other. The ash term grows late, so it needs the larger share to matter as
# much. A wider spread would let a mixture pass for a single step; a pellet's size law prevents that.
PAIR_ASH_EXCESS, PAIR_SPREAD = 0.25, {"mixed": 0.5, "grain": 1.0}
# Odds against the step's usual model: fewer solids are porous pellets, chars, or swell or soak right through.
WITHIN_STEP = {"grain": 0.5, "random_pore": 0.3, "fickian": 0.12, "carter": 0.09}
# The time to 3/4 of a run's rise over that to 1/4, from which a curve may be "a root of time": 9 for √t, and
# 4.4 at first order. The time to 1/2 over that to 1/4, below which it may have "a rising rate": 2 for a line.
ROOT_OF_TIME_FROM, RISING_RATE_BELOW = 5.0, 2.1
# A parameter of two kinds: the share of each, its typical value, and the spread of its logarithm. Avrami
# curves are sigmoid, or have a long tail, which is only a symptom. A product swells or shrinks, or it is ash.
TWO_KINDS = {"avrami": ((0.85, 2.4, 0.3), (0.15, 0.55, 0.45)), "carter": ((0.6, 2.3, 0.35), (0.4, 0.5, 0.3))}
# Enough to be ranked beside the steps. A look-alike has no say in the verdict.
LOOK_ALIKE = 0.1

# Departures from the ideal particle

_SPREAD, _FRACTIONS, _REAGENT = "size_spread", "two_fractions", "reagent_used_up"
_POWDER: dict[tuple[str, ...], float] = {
    (_SPREAD,): 0.3,
    (_FRACTIONS,): 0.25,
    (_REAGENT,): 0.3,
    (_SPREAD, _FRACTIONS): 0.04,
    (_SPREAD, _REAGENT): 0.06,
    (_FRACTIONS, _REAGENT): 0.04,
}
# Odds against the ideal particle, by step. Film control is met in single large particles in a stream, which
# have few departures; a first-order curve can already stretch to most of them.
DEPARTURE_ODDS: dict[str, dict[tuple[str, ...], float]] = {
    "reaction": _POWDER,
    "ash": _POWDER,
    "film": {(_SPREAD,): 0.04, (_REAGENT,): 0.04},
    "uniform": {(_FRACTIONS,): 0.1, (_REAGENT,): 0.1},
}
# The centre and spread of each parameter on its unbounded scale (see _families.to_unbounded). They give a
# geometric deviation of 1.3 to 3, 15 to 75% of a fraction that is 3 to 25 times as fast, and a supply of 0.85
# to 2. A smaller departure is within the model error. The warm-up is over a time typical of the study.
DEPARTURE_PRIORS = {
    "geometric_deviation": (-0.55, 0.36),
    "fast_fraction": (-0.3, 0.7),
    "speed_ratio": (1.9, 0.65),
    "supply": (0.26, 0.22),
    "warm_up": (-1.7, 0.8),
}
AS_MILLED = (-0.15, 0.25)  # that of the geometric deviation when the size is a P80 or an undersize
# How often a departure that nobody listed gives one step (the key) the curves of another. Most stretch the
# tail. These bound what shape can say, so that a small misfit cannot outvote the conditions.
CONFUSION_ODDS = {
    "reaction": {"ash": 0.012, "mixed": 0.05, "uniform": 0.03, "film": 0.015, "tail": 0.02, "other": 0.002},
    "ash": {"reaction": 0.008, "mixed": 0.08, "uniform": 0.008, "film": 0.001, "tail": 0.04},
    "film": {"reaction": 0.004, "mixed": 0.004, "uniform": 0.002, "ash": 0.001, "tail": 0.002},
    "mixed": {"ash": 0.015, "reaction": 0.008, "uniform": 0.015, "tail": 0.02},
    "uniform": {"reaction": 0.015, "ash": 0.015, "mixed": 0.015, "tail": 0.03, "other": 0.002},
    "other": {},
}

# One curve

# ln t₅₀ on a run's own time scale: people sample around the half-time, give or take a factor of ten.
TIME_CENTRE, TIME_SPREAD = -1.0, 2.5
# Odds against the plain model: of each term alone, and the further factor for each term beyond the first.
TERM_ODDS = {"x_max": 0.25, "x0": 0.3, "lag": 0.2, "slow_start": 0.16}
FURTHER_TERM = 0.4
# A term that could shrink to nothing would fit plain data too, and over many runs would win by rounding.
SMALLEST_TERM = 0.01
NO_ROOM_FOR_DELAY = 0.5  # where every run has this share of its rise by its first reading, none shows a lag
# So few readings cannot overcome so small a prior, and leaving such hypotheses out saves time.
FEW_READINGS, LONG_ODDS = 12, 1e-3
TERM_MARGIN = 0.5  # log odds by which a term must win to be reported: it must earn its place, not tie
DEPARTURE_MARGIN = 1.2  # the same for a departure, which moves τ further and is harder to pin down
TYPICAL_NOISE = 0.02  # in X; assumed only where the data are too few to show their own
# No real particle follows an equation exactly: smooth misses of this size in X count against no model.
MODEL_ERROR = 0.004

# Several runs

# Whether runs bend away from the law: their usual scatter in ln τ, its weight in runs, and the standard
# errors that a bend must reach. It must also move ln τ by LEAST_BEND between the middle and an end.
BEND, LEAST_BEND = (0.05, 3, 3.3), 0.1

# Standard deviation of ln t₅₀ between like runs, and its prior. Repeats agree to about 10%, with a long tail.
SCATTER = {0.02: 0.17, 0.05: 0.27, 0.1: 0.28, 0.2: 0.16, 0.45: 0.07, 1.0: 0.035, 2.3: 0.015}
# How much of the prior spread of each is a run's own: where the runs share them, and where they hardly do.
OWN_PARTS = {
    "x_max": (0.1, 0.85),
    "x0": (0.2, 0.85),
    "lag": (0.85, 0.85),
    "slow_start": (0.15, 0.85),
    "shape": (0.2, 0.8),
    "departure": (0.1, 0.4),  # it belongs to the material or the rig
}
# The most that a run's log likelihood may rise beyond its posterior mean, along one axis. A likelihood that
# levels off would otherwise be read as rising for ever, and many runs would add up to a false winner.
MOST_LIKELIHOOD_GAIN = 2.0
# A slope before anything is known about the step, wide enough for any: typical value and spread.
BROAD_SLOPES = {
    "size": (1.0, 1.2),
    "temperature": (50e3, 70e3),
    "concentration": (0.8, 0.8),
    "stirring": (0.2, 0.5),
    "velocity": (0.2, 0.5),
}
FURTHER_SLOPE = (0.0, 1.0)  # the solid/liquid ratio or another reagent, which may help or hinder
# How often a step shows a slope that theory did not expect.
SURPRISE = {"size": 0.01, "temperature": 0.04, "stirring": 0.01, "velocity": 0.01}
# Weight, typical value and spread in J/mol: the usual bands of under 20 for diffusion in a fluid and over 40
# for chemistry. They are a rule of thumb, and diffusion through a dense layer is as steep as a reaction.
_CHEMISTRY = ((0.9, 68e3, 24e3), (0.1, 130e3, 60e3))
ENERGIES = {
    "film": ((1.0, 13e3, 8e3),),
    "ash": ((0.67, 17e3, 9e3), (0.23, 68e3, 24e3), (0.1, 130e3, 60e3)),
    "reaction": _CHEMISTRY,
    "uniform": _CHEMISTRY,
}
DENSE_LAYER_FROM = 50e3  # J/mol: an energy that speaks against transport through a fluid, and no other
POROUS = 0.03  # how often reaction control is that of the grains in a pellet, whose own size then has no say
SIZE_EXPONENT_SPREAD = 0.07  # a sieve cut's mean size is known only so well
# Weight, value and spread. The exponent is 1 only while k_g is held constant; k_g itself falls with size.
FILM_SIZE_EXPONENT = ((0.25, 1.0, 0.07), (0.75, 1.75, 0.23))
# The power of stirring or velocity in the rate. In the Stokes regime the film hardly feels the flow.
FLOW_EXPONENT = {"film": (0.5, 0.2), "Stokes film": (0.1, 0.15), "no film": (0.0, 0.03)}
# The film correlation is good to a factor of about two, and now and then fails altogether.
FILM_CORRELATION_SPREAD, FILM_CORRELATION_FAILS = 0.6, 0.01
# ln of the film's predicted share of the time at which another step loses half its support, and how
# gradually.
FILM_TOO_LARGE = (-0.7, 0.35)

# The rate law

# In deviance: what a parameter must gain in predicting withheld runs. A plateau or a jump that drifts with a
# condition explains nothing and cannot be extrapolated, so its slope counts for this much more.
PARAMETER_MARGIN, DRIFT_COUNTS = 5.0, 0.5
MOST_PARAMETERS = 14
WIDEST_SCATTER = 0.15  # of ln τ between runs, while the law is fitted: more is for the law to explain
ROBUST_FROM = 4.0  # standard deviations: a reading further off than this pulls less and less
# The fit keeps an order within the first; one beyond the others is no finding. Real ones are 0 to about 2.
STEEPEST_ORDER, CREDIBLE_ORDERS = 2.9, (-0.3, 2.5)
CREDIBLE_ENERGIES, CREDIBLE_SIZE_EXPONENTS = (0.0, 600e3), (-0.3, 3.0)
# Times the spreads of DEPARTURE_PRIORS; the others are doubled.
LOOSENED = {"supply": 4.0, "speed_ratio": 3.0}
# The film's own slopes: typical value, spread and least value.
FILM_SLOPES = {"temperature": (15e3, 10e3, 0.0), "stirring": (0.8, 0.7, 0.1), "velocity": (0.5, 0.3, 0.1)}
NO_EFFECT = 0.2  # in ln τ over the measured range: a slope that is not significant and does less is left out
LEAST_SEEN = 0.05  # in ln τ: what more stirring must still gain for its effect to count as seen
# The law misses, or misses one run, if its RMS is so many times that of the runs' own curves, and so large.
LAW_MISSES, RUN_MISSED = (2.0, 0.03), (3.0, 0.08)
MISTYPED = (6.0, 0.15)  # the same for a reading that is out of order with its neighbours, against the noise

# Stages

MOST_STAGES = 3  # that are found; more may be given
STAGE_MARGIN = 25.0  # in deviance: what a further stage, with its six parameters, must gain in a run
# Unasked, stages must follow the curves to within so many times their noise, and miss them by at most this
# share of what one stage does; and in a quarter of the runs the rate must change by this factor there.
STAGES_FOLLOW, STAGES_GAIN, SHARP_CHANGE = 1.5, 0.85, 1.8

# Layers

LAYER_FORMS = {
    "parabolic": 0.45,
    "linear": 0.2,
    "linear-parabolic": 0.15,
    "power": 0.15,
    "parabolic after an initial gain": 0.05,
}
LAYER_SURPRISE = 0.005  # how often any step has another's form
# As shares of the layer: a miss that counts against no form, the most by which an empirical one may miss, and
# a misfit. Coupons scatter by 5 to 10%.
LAYER_ERROR, LAYER_CLOSELY, LAYER_MISFIT = 0.005, 0.04, 0.1
LOSS_MARGIN = 5.0  # log odds by which a loss of scale must win, in a run that has not begun to fall

# Reading the odds

# What each step says to the engineer: heat it, or grind and stir it. Nucleation is chemistry, but not every
# curve outside the usual steps is nucleation.
REGIMES = {
    "chemistry": {"reaction": 1.0, "uniform": 1.0, "other": 0.8},
    "transport": {"film": 1.0, "ash": 1.0, "other": 0.1},
    "both": {"mixed": 1.0, "other": 0.1},
}
SHAPE_ALONE = 0.55  # the most that shape alone gives to chemistry: transport can give each of its curves
DECISIVE, LEANING = 0.97, 0.6  # so that a decisive verdict is wrong in under 1% of studies
PLAUSIBLE = 0.015  # a step less probable than this is ruled out; two such together forbid a decisive verdict
FAVOURED = 0.2  # of the best step's support: 5 to 1 is the least worth a sentence
FAVOURED_BY_TEMPERATURE = 0.42  # leaves out chemistry below about 30 kJ/mol, and diffusion above 55
CONTRADICTED = 0.05  # a line that stands 20 to 1 against the leader shows that something is not understood
# The probability at which τ's interval is widened to cover another step, or other terms and departures.
# Forms are many, so that each has little.
STEP_WORTH_COVERING, FORM_WORTH_COVERING = 0.12, 0.03
SHIFT_WORTH_NAMING = 1.5  # of τ under such a form: from here the interval looks lopsided, and needs a reason
BLOCKING = 0.2  # a departure's probability under the plausible steps, from which its removal is advised
WORTH_MENTIONING = 0.3  # the probability from which a departure that is not fitted is still listed
FEWEST_READINGS = 5  # with fewer, the noise is assumed rather than seen
# The share of the rise that is over by the first reading, in every run and in the median one. Beyond it,
# the part of the curve in which the steps differ was missed.
LATE_EVERYWHERE, LATE_TYPICALLY = 0.6, 0.7
DONE_BEFORE_WINDOW = 0.1  # of the change in mass: with more, the curve does not start from fresh solid
WORTH_CALLING_MISFIT = 0.012  # in X: three times the model error
TIED = 0.95  # the share of one condition's variation that the others may explain before its slope is lost
# Each kind of doubt divides the log odds by this much. The less the curves can be trusted, the larger.
CAUTION = {"few readings": 1.5, "one size": 2.0, "not fresh": 2.0, "misfit": 3.0, "sampled late": 4.0}

# The next run

MOST_GAIN_BY_SHAPE = 0.8  # Bhattacharyya's distance for the odds of about 25 to 1 that CONFUSION_ODDS leave
UNMEASURED_SCATTER = 0.08  # of ln t₅₀ between repeats, where one run cannot show it
LONGEST_ADVISED = 5.0  # times the longest run so far: few would wait longer
# First and last sample, in half-times: from the early rise alone to the tail alone.
SAMPLING_WINDOWS = ((0.03, 2.0), (0.1, 5.0), (0.25, 3.0), (0.04, 10.0), (0.4, 12.0))
WORTHWHILE_GAIN = 0.6  # of the best run's: a further suggestion must be nearly as telling

# Prediction at steady conditions. These were chosen on the measured leach studies, so that 95% of the
# readings of a run that is left out fall within the band. Distances in X are on the arcsine scale.

REPEATS_APART = 0.02  # how far repeats lie apart: about 7% in time
RESIDUAL_RANGE = 3.0  # times the measured range: over this distance a run's miss of the law fades
MISFIT_OVER_SCATTER = (
    12  # how readily lack of fit is taken as a trend that neighbours share, and not as scatter
)
# Between runs that the law does not tie together, a new one strays by this share of their spread; and by more
# where they jump or level off, which can change abruptly from one run to the next.
BETWEEN_RUNS, BETWEEN_PLATEAUS = 0.42, 0.7
MISFIT_LEFT = 1 / 6  # of the variance of the law's misses: what interpolating them does not remove
MISFIT_BEYOND = 4  # times that variance, for each measured range by which a run lies outside
USUAL_SCATTER, USUAL_SCATTER_RUNS = (
    0.07,
    2,
)  # of ln τ between repeats, and its weight against the measured one

# Prediction under a programme

# The 95% half-width in ln rate that any new programme adds to the scatter of the measured ones; and what is
# added from so many K outside them, where the balance of several steps may have shifted.
NEW_PROGRAMME, UNMEASURED_TEMPERATURE, FAR_TEMPERATURE = 0.1, 0.35, 15.0
SLICE_ERROR = 0.012  # in X, without a law: a pause between steps may lie anywhere in its slice
