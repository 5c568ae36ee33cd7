"""Everything that the verdict assumes before it sees the data, and the thresholds it is read by.

The numbers were chosen on simulated studies. After changing one, run `benchmarks.calibration` again.
"""

# Which step

# Textbook steps are the common ones, and a mixture must not win by its flexibility alone.
STEP = {"film": 0.19, "ash": 0.24, "reaction": 0.26, "mixed": 0.17, "uniform": 0.08, "other": 0.06}
# A firm product layer usually outweighs the film, so mixtures with the film are the rarer ones.
PAIR = {("ash", "reaction"): 0.88, ("film", "reaction"): 0.06, ("film", "ash"): 0.06}
# ln of one resistance over the other. The ash term grows late, so it needs the larger share to matter as
# much; a wider spread would let a mixture pass for a single step.
PAIR_ASH_EXCESS, PAIR_SPREAD = 0.25, 0.5
# Avrami curves worth a name of their own are sigmoid or have a long tail: prior, typical n, spread of ln n.
AVRAMI = ((0.85, 2.4, 0.3), (0.15, 0.55, 0.45))
# Enough to be ranked beside the steps. A look-alike has no say in the verdict.
LOOK_ALIKE = 0.1
SHAPE_SPREAD = 0.7  # of the logarithm of any other shape parameter: a factor of two either way

# One curve

# ln t₅₀ on a run's own time scale: people sample around the half-time, give or take a factor of ten.
TIME_CENTRE, TIME_SPREAD = -1.0, 2.5
# Odds against the plain model: of each term alone, and the further factor for each term beyond the first.
TERM_ODDS = {"x_max": 0.25, "x0": 0.27, "lag": 0.2}
FURTHER_TERM = 0.4
# A term that could shrink to nothing would fit plain data too, and over many runs would win by rounding.
SMALLEST_TERM = 0.01
TERM_MARGIN = 0.5  # log odds by which a term must win to be reported: it must earn its place, not tie
TYPICAL_NOISE = 0.02  # in X; assumed only where the data are too few to show their own
# No real particle follows an equation exactly: smooth misses of this size in X count against no model.
MODEL_ERROR = 0.004

# Several runs

# Standard deviation of ln t₅₀ between like runs, and its prior. Repeats agree to about 10%, with a long tail.
SCATTER = {0.02: 0.17, 0.05: 0.27, 0.1: 0.28, 0.2: 0.16, 0.45: 0.07, 1.0: 0.035, 2.3: 0.015}
# How much of the prior spread of x_max, x0, lag and shape is a run's own: shared, or nearly independent.
OWN_PARTS = ((0.1, 0.2, 0.85, 0.2), (0.85, 0.85, 0.85, 0.8))
# The most that a run's log likelihood may rise beyond its posterior mean, along one axis. A likelihood that
# levels off would otherwise be read as rising for ever, and many runs would add up to a false winner.
HEADROOM = 2.0
# A slope before anything is known about the step, wide enough for any: typical value and spread.
BROAD_SLOPES = {
    "size": (1.0, 1.2),
    "temperature": (50e3, 70e3),
    "concentration": (0.8, 0.8),
    "stirring": (0.2, 0.5),
    "velocity": (0.2, 0.5),
}
# How often a step shows a slope that theory did not expect. Activation-energy bands are only a rule of thumb.
SURPRISE = {"size": 0.01, "temperature": 0.4, "stirring": 0.01, "velocity": 0.01}
# J/mol, typical and spread: the usual bands of under 20 for diffusion in a fluid and over 40 for chemistry.
ENERGIES = {"film": (12e3, 9e3), "ash": (17e3, 11e3), "reaction": (70e3, 25e3), "uniform": (70e3, 25e3)}
SIZE_EXPONENT_SPREAD = 0.07  # a sieve cut's mean size is known only so well
# Weight, value and spread. The exponent is 1 only while k_g is held constant; k_g itself falls with size.
FILM_SIZE_EXPONENT = ((0.25, 1.0, 0.07), (0.75, 1.75, 0.23))
# The power of stirring or velocity in the rate. In the Stokes regime the film hardly feels the flow.
FLOW_EXPONENT = {"film": (0.5, 0.2), "Stokes film": (0.1, 0.15), "no film": (0.0, 0.03)}
# The film correlation is good to a factor of about two, and now and then fails altogether.
FILM_CORRELATION_SPREAD, FILM_CORRELATION_FAILS = 0.6, 0.01

# Reading the odds

DECISIVE, LEANING = 0.97, 0.6  # so that a decisive verdict is wrong in under 1% of studies
PLAUSIBLE = 0.015  # a step less probable than this is ruled out; two such together forbid a decisive verdict
FAVOURED = 0.2  # of the best step's support: 5 to 1 is the least worth a sentence
FAVOURED_BY_TEMPERATURE = 0.3  # leaves out reaction below about 30 kJ/mol, and diffusion above 40
CONTRADICTED = 0.05  # a line that stands 20 to 1 against the leader shows that something is not understood
FEWEST_READINGS = 5  # with fewer, the noise is assumed rather than seen
# The share of the rise that is over by the first reading, in every run and in the median one. Beyond it,
# the part of the curve in which the steps differ was missed.
LATE_EVERYWHERE, LATE_TYPICALLY = 0.6, 0.7
WORTH_CALLING_MISFIT = 0.012  # in X: three times the model error
TIED = 0.95  # the share of one condition's variation that the others may explain before its slope is lost
# Each kind of doubt divides the log odds by this much. The less the curves can be trusted, the larger.
CAUTION = {"few readings": 1.5, "one size": 2.0, "not fresh": 2.0, "misfit": 3.0, "sampled late": 4.0}
