"""What a column can be, for each kind of table. Adding a role or a word here is all a new header needs."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

from fitkit._core.study import SOLID_LIQUID
from fitkit._reading.text import vocabulary as words
from fitkit._reading.text.cells import LIMIT, MEASURE, NUMBER, TIME, UNSAVED

SIZES = ("radius", "diameter", "size")
LABELS = ("run", "replicate", "series")
FRACTIONAL = ("fraction",)
_CONCENTRATIONS = ("molar concentration", "density", "pressure", "fraction")
_ANY_SIGNAL = (
    "fraction",
    "mass",
    "molar concentration",
    "density",
    "pressure",
    "volume",
    "amount",
    "frequency",
    "mass per area",
)


@dataclass(frozen=True, eq=False)
class Role:
    name: str
    dimensions: tuple[str, ...] = ()  # of the units it takes
    words: str = ""
    symbols: str = ""  # a pattern, in any case; it counts beside a unit that fits
    bare: str = ""  # a pattern, case kept; it counts without a unit
    unless: re.Pattern[str] | None = None

    @cached_property
    def pattern(self) -> re.Pattern[str]:
        return words.pattern(self.words) if self.words else re.compile("(?!)")


@dataclass(frozen=True, eq=False)
class Schema:
    roles: tuple[Role, ...]  # the first that matches wins
    axes: tuple[str, ...]  # what a table is found by, best first
    responses: tuple[str, ...]  # best first
    conditions: tuple[str, ...] = ()
    by_dimension: Mapping[str, str] = field(default_factory=dict)  # the role that a unit alone implies
    axis_kinds: tuple[int, ...] = (NUMBER, UNSAVED, TIME)
    example: str = ""  # headers to suggest, for a table that is read without options

    @cached_property
    def named(self) -> dict[str, Role]:
        return {role.name: role for role in self.roles}


def slot(role: str) -> str:
    """A radius, a diameter and a size are one condition."""
    return "size" if role in SIZES else SOLID_LIQUID if role == "solid_liquid" else role


_SIGMA = Role("sigma", (*_ANY_SIGNAL, "length"), words.SIGMA, r"±|\+/-|[sσ]_?x", r"±|\+/-|[sσ]_?[xX]")
_TIME = Role("time", ("time",), words.TIME, r"t\d*|θ", r"t\d*")
_X = r"[xα](?:[abs]|\d+|exp|obs|bar|\u0304)?"
_CONVERSION = Role(
    "conversion", FRACTIONAL, words.CONVERSION, rf"{_X}|[efrηξ]", rf"(?i:{_X})", words.OTHER_QUANTITY
)
_UNCONVERTED = r"\(?1 ?- ?[xXα][ABab]?\)?"
_RUN = Role("run", (), words.RUN)
_REPLICATE = Role("replicate", (), words.REPLICATE)
_SIZE_ROLES = (
    Role("radius", ("length",), words.RADIUS, r"r_?[p0]?", r"R_?[p0]|r_?[p0]", words.APPARATUS),
    Role("diameter", ("length",), words.DIAMETER, r"d_?[p0]?|[øφ]", r"[dD]_?p", words.APPARATUS),
    Role("size", ("length",), words.SIZE, "", "", words.APPARATUS),
)
_REAGENTS = "h2|o2|co2|so2|cl2|ch4|hcl|h2so4|hno3|naoh|h2o2|nh3"
_MASS_RATIO = r"[mwMW]_?t? ?/ ?[mwMW]_?[0o]"

_SATURATION = r"(?-i:RH)|(?i:[cp] ?/ ?[cp]_?(?:sat|eq|s))"
KINETICS = Schema(
    roles=(
        _SIGMA,
        Role("tau", ("time",), words.TAU),
        Role("residence_time", ("time",), words.RESIDENCE_TIME, "t\u0304|tm", "t\u0304"),
        _TIME,
        Role("date", (), words.DATE),
        Role(
            "temperature",
            ("temperature",),
            words.TEMPERATURE,
            r"t[sr\d]?|θ|temps",
            r"T[sr]?",
            words.ELSEWHERE,
        ),
        Role("k", ("frequency",), "rate constant, 速率常数", r"k(?:_?(?:obs|app|[rdsc]|\d))?"),
        Role("stirring", ("frequency",), words.STIRRING, "[nω]"),
        Role("velocity", ("velocity",), words.VELOCITY, r"[uv]_?[0g]?"),
        Role("saturation", FRACTIONAL, words.SATURATION, _SATURATION, _SATURATION, words.ELSEWHERE),
        Role("increment", _ANY_SIGNAL, words.INCREMENT, unless=words.pattern(words.TIME)),
        Role("dilution", (), words.DILUTION),
        Role("head_grade", FRACTIONAL, words.HEAD_GRADE),
        Role("grade", ("fraction", "density")),  # told by how it falls, in responses.py
        Role("sample_volume", ("volume",), words.SAMPLE_VOLUME, r"v_?[si]"),
        Role("volume", ("volume",), words.VOLUME, r"v_?0?"),
        Role("feed_rate", ("mass flow",), words.FEED_RATE, r"f_?[0b]?"),
        Role("bed_mass", ("mass",), words.BED_MASS),
        *_SIZE_ROLES,
        Role("remaining", FRACTIONAL, words.REMAINING, _UNCONVERTED, _UNCONVERTED),
        Role("mass_change", ("mass", "fraction", "mass per area"), words.MASS_CHANGE, "d[mw]"),
        Role("layer", ("length", "mass per area")),  # a thickness is told by how it rises, in responses.py
        _CONVERSION,
        Role("initial_mass", ("mass",), words.INITIAL_MASS, r"[mw]_?0"),
        Role("mass", ("mass", "fraction"), words.MASS, rf"[mw]_?t?|{_MASS_RATIO}", _MASS_RATIO),
        Role(
            "concentration",
            _CONCENTRATIONS,
            words.CONCENTRATION,
            rf"c_?[a0t]?|ca0|p_?a?|\[?(?:{_REAGENTS})\]?",
            unless=words.pattern("densi*, *dichte, pulp"),
        ),
        Role("reagent", _CONCENTRATIONS),  # any concentration but the main one
        Role("solid_liquid", ("density", "fraction")),  # its headers are in solids.py
        Role("supply", (), words.SUPPLY),
        Role("signal", _ANY_SIGNAL, words.SIGNAL),
        Role("series", (), words.SERIES),
        _REPLICATE,
        _RUN,
    ),
    axes=("time", "residence_time", "tau", "feed_rate", "date", "k"),
    responses=(
        *("conversion", "remaining", "grade", "mass", "mass_change", "initial_mass"),
        *("increment", "concentration", "signal", "layer"),
    ),
    conditions=(
        *(*SIZES, "temperature", "concentration", "stirring", "velocity"),
        *("reagent", "solid_liquid", "supply", "saturation", "head_grade"),
        *("volume", "sample_volume", "initial_mass", "bed_mass", "feed_rate"),
    ),
    by_dimension={
        "molar concentration": "concentration",
        "temperature": "temperature",
        "length": "size",
        "density": "concentration",
        "pressure": "concentration",
        "frequency": "stirring",
        "velocity": "velocity",
        "mass": "mass",
        "mass per area": "mass_change",
        "time": "time",
    },
)

_LEFT = _UNCONVERTED + r"|[cC]\w{0,3} ?/ ?[cC]_?[aA]?(?:[0o]|in)"


_IN_GAS = ("fraction", "density", "molar concentration")


def _property(name: str, dimension: str, names: str, symbols: str) -> Role:
    return Role(name, (dimension,) if dimension else (), names, symbols, f"(?i:{symbols})")


_DOWNER_PROPERTIES = (
    _property(
        "terminal_velocity", "velocity", "terminal*, settling, sinkgeschwindigkeit, 终端速度", r"[uv]_?t"
    ),
    _property("gas_velocity", "velocity", words.VELOCITY, r"[uv]_?[0og]?"),
    _property("solids_flux", "mass flux", words.FLUX, r"w|g_?s?"),
    _property(
        "gas_density",
        "density",
        "gas density, air density, fluid density, gasdichte, 气体密度",
        r"(?:rho|ρ)_?[gf]",
    ),
    _property("particle_density", "density", "densi*, *dichte, 密度", r"(?:rho|ρ)_?[ps]"),
    _property("gas_viscosity", "viscosity", "viscosi*, viskosi*, 粘度, 黏度", r"(?:mu|μ)_?g?"),
    _property("rate_constant", "catalytic rate constant", "rate constant, 速率常数", r"k_?r"),
    _property("diffusivity", "diffusivity", "diffusi*, 扩散系数", r"d_?(?:m|ab)"),
    _property("single_particle_sherwood", "", "single particle sherwood", r"sh[_ ,]?(?:sp|0)"),
    _property("holdup", "fraction", "holdup, hold up, solids fraction, 固含率", r"(?:ε|eps|epsilon)_?s"),
    Role(
        "particle_diameter",
        ("length",),
        f"{words.DIAMETER}, {words.SIZE}",
        "d_?p",
        "[dD]_?p",
        words.APPARATUS,
    ),
)
DOWNER = Schema(
    roles=(
        _SIGMA,
        *_DOWNER_PROPERTIES,
        Role(
            "length",
            ("length",),
            words.LENGTH,
            r"[lzh]\d?",
            "[LlZz]",
            words.pattern("total, column, overall"),
        ),
        Role("remaining", FRACTIONAL, words.REMAINING, _LEFT, _LEFT),
        _CONVERSION,
        Role(
            "inlet", _IN_GAS, "inlet, feed, initial, in, 入口, 进口", r"c_?(?:[0o]|in)", r"[cC]_?(?:[0o]|in)"
        ),
        Role(
            "concentration",
            _IN_GAS,
            f"{words.CONCENTRATION}, {words.SIGNAL}, ozone, o3, outlet, exit, out, 出口",
            "c(?:_?out)?",
            "[cC](?:_?out)?",
            words.pattern("solid*, particle*, pressure"),
        ),
        _REPLICATE,
        _RUN,
    ),
    axes=("length",),
    responses=("conversion", "remaining", "concentration"),
    conditions=tuple(role.name for role in _DOWNER_PROPERTIES),
    by_dimension={
        "velocity": "gas_velocity",
        "mass flux": "solids_flux",
        "density": "concentration",
        "molar concentration": "concentration",
        "length": "length",
        "catalytic rate constant": "rate_constant",
        "diffusivity": "diffusivity",
        "viscosity": "gas_viscosity",
    },
    axis_kinds=(NUMBER, UNSAVED, MEASURE),
)

_AMOUNT = ("fraction", "mass")
SIEVE = Schema(
    roles=(
        *_SIZE_ROLES,
        Role("passing", _AMOUNT, words.PASSING, "q3", "Q3"),
        Role("cumulative", _AMOUNT, words.CUMULATIVE),
        Role("retained", _AMOUNT, words.RETAINED),
        Role("share", _AMOUNT, f"{words.MASS}, {words.SHARE}, {words.VOLUME}", "[wxm]", "[wx]"),
    ),
    axes=SIZES,
    responses=("share", "retained", "passing", "cumulative"),
    by_dimension={"length": "size", "mass": "share", "fraction": "share"},
    axis_kinds=(NUMBER, UNSAVED, MEASURE, LIMIT),
    example="'size (um)' and 'mass (%)'",
)

_CURVE = r"[EFCec](?:\(t\))?"
TRACER = Schema(
    roles=(
        _TIME,
        Role("date", (), words.DATE),
        Role(
            "signal",
            _ANY_SIGNAL,
            f"{words.SIGNAL}, {words.CONCENTRATION}, tracer, rtd",
            _CURVE,
            _CURVE,
        ),
    ),
    axes=("time", "date"),
    responses=("signal",),
    by_dimension={"time": "time", "density": "signal", "molar concentration": "signal"},
    example="'time (min)' and 'signal'",
)
