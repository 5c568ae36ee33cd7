"""What the loaders hand to the analyses: measurements in SI, and how they were read."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, NamedTuple

from fitkit._core.arrays import Array, Mask
from fitkit._core.units import Unit

SOLID_LIQUID = "solid/liquid"


@dataclass(frozen=True)
class InputFile:
    name: str
    sha256: str


@dataclass(frozen=True)
class ColumnReading:
    place: str  # file, and sheet where there is one
    header: str
    role: str  # "ignored" for a column that was not used
    unit: str
    remark: str = ""
    varies: bool = False  # noted only for one that was not used


@dataclass(frozen=True)
class Provenance:
    inputs: tuple[InputFile, ...] = ()
    columns: tuple[ColumnReading, ...] = ()
    assumptions: tuple[str, ...] = ()
    skipped: tuple[str, ...] = ()  # every row, cell or sheet left out, with its place and the reason
    warnings: tuple[str, ...] = ()
    simulated: bool = False  # the input says that it is
    full_conversion: tuple[str, ...] = ()  # what X = 1 is
    is_doubtful: bool = False  # a warning says that it may well be misread


@dataclass(frozen=True, eq=False)
class Run:
    """One curve, sorted by time. Arrays hold every point read; `used` marks those to fit."""

    name: str
    time: Array  # s, on the file's clock; mean residence time for a flow reactor
    conversion: Array
    used: Mask
    start: float = 0.0  # s on the file's clock at which the reaction starts: the beginning of a hold
    sigma: Array | None = None  # as supplied, on the scale of `conversion`; may hold zeros and NaN
    radius: float | None = None  # m
    temperature: float | None = None  # K
    concentration: float | None = None  # of the fluid reactant, in the SI unit of Study.concentration_kind
    stirring: float | None = None  # 1/s
    velocity: float | None = None  # m/s
    tau: float | None = None  # s; only in a table of τ, whose runs have no points
    # False when `conversion` is a raw signal on a provisional scale, so that the plateau must be fitted.
    scale_known: bool = True
    mass_ratio: Array | None = None
    temperatures: Array | None = None  # K at each point, when it was logged
    isothermal: bool = True  # False when it reacts while `temperatures` change
    # SOLID_LIQUID in kg/m³, and further reagents by the user's names, in SI. Study.units has their units.
    further: Mapping[str, float] = field(default_factory=dict)
    # The fluid reactant at each point, where it was measured as it falls; `concentration` is then its first.
    concentrations: Array | None = None
    supply: float | None = None  # the fluid reactant at the start, over what the solid needs
    saturation: float | None = None  # Q/K, as a relative humidity or C/C_sat
    cycle: int | None = None  # from 1, where one record holds several
    record: str = ""  # the name of that record
    size_range: tuple[float, float] | None = None  # radii in m of a sieve cut; from 0 for an undersize or P80

    @property
    def conditions(self) -> dict[str, float]:
        """Those that are known, keyed as in Study.units. The size is the radius."""
        own = {"temperature": self.temperature, "size": self.radius, "concentration": self.concentration}
        own |= {"stirring": self.stirring, "velocity": self.velocity, "supply": self.supply}
        own |= {"saturation": self.saturation}
        return {name: value for name, value in own.items() if value is not None} | dict(self.further)


@dataclass(frozen=True)
class Series:
    name: str
    runs: tuple[Run, ...]


@dataclass(frozen=True, eq=False)
class SizeDistribution:
    radius: Array  # m
    mass_fraction: Array  # sums to 1


class SieveAnalysis(NamedTuple):
    distribution: SizeDistribution
    provenance: Provenance


@dataclass(frozen=True)
class Layer:
    """What a study measures when that grows without limit. A run's `conversion` is a share of `largest`."""

    dimension: str | None  # "length" or "mass per area"; None where the data give no unit
    unit: Unit
    largest: float  # SI

    @property
    def name(self) -> str:
        return "thickness" if self.dimension == "length" else "mass gain"


@dataclass(frozen=True)
class Study:
    series: tuple[Series, ...]
    provenance: Provenance
    kind: Literal["batch", "flow", "tau"] = "batch"
    # The user's units, keyed by time and by the names in Run.conditions.
    units: Mapping[str, Unit] = field(default_factory=dict)
    size_is_diameter: bool = False
    percent: bool = False
    concentration_kind: Literal["molar concentration", "density", "pressure", "fraction"] | None = None
    sieve: SizeDistribution | None = None
    # The dimension of each further condition, named as in `concentration_kind`.
    further_kinds: Mapping[str, str] = field(default_factory=dict)
    layer: Layer | None = None
    words: Mapping[str, str] = field(default_factory=dict)  # the user's, for "conversion" and "concentration"
    cuts_have_signs: bool = False  # a sieve cut was written "-75+53"


@dataclass(frozen=True, eq=False)
class DownerTable:
    """One entry per point. A property that the input lacks is None."""

    run: tuple[str, ...]
    number: Array  # within its run, from 1, counting the points that were left out
    length: Array  # m
    conversion: Array
    gas_velocity: Array  # m/s
    solids_flux: Array  # kg/m²/s
    provenance: Provenance
    sigma: Array | None = None
    particle_diameter: Array | None = None  # m
    particle_density: Array | None = None  # kg/m³
    rate_constant: Array | None = None  # m³/kg/s
    diffusivity: Array | None = None  # m²/s
    terminal_velocity: Array | None = None  # m/s
    single_particle_sherwood: Array | None = None
    holdup: Array | None = None
    gas_density: Array | None = None  # kg/m³
    gas_viscosity: Array | None = None  # Pa s
    units: Mapping[str, Unit] = field(default_factory=dict)  # the user's, keyed by the names above

    @cached_property
    def rows(self) -> dict[str, slice]:
        """Where each run's points stand."""
        ends = {name: row + 1 for row, name in enumerate(self.run)}
        return dict(zip(ends, map(slice, [0, *ends.values()], ends.values()), strict=True))


def was_varied(condition: str, low: float, high: float) -> bool:
    """Runs that are meant to share a condition differ a little: by 1.5 K, or by 5% of anything else."""
    return bool(high - low > (1.5 if condition in ("temperature", "temperature_K") else 0.05 * abs(low)))
