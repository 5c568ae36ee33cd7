"""The page's fields. Each has the name of the option or case key that it fills; empty means not given."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Literal

from fitkit.models import particle_models
from fitkit.models._departures import DEPARTURES
from fitkit.models._particle import GEOMETRIES, PRODUCTS


@dataclass(frozen=True)
class Field:
    name: str
    label: str
    example: str = ""
    choices: Mapping[str, str] | None = None  # the label of each value
    # Lists and NAME=VALUE pairs are typed with semicolons between them, since a comma may be a decimal mark.
    form: Literal["text", "list", "pairs", "names", "switch", "cells"] = "text"
    fills_gaps: bool = False  # it is an entry of `elsewhere`


@dataclass(frozen=True)
class Group:
    title: str
    fields: tuple[Field, ...]
    note: str = ""
    folded: bool = True


def _models() -> dict[str, str]:
    titles: dict[str, str] = {}
    for product in PRODUCTS:
        for model in particle_models(product=product):
            titles.setdefault(model.name, model.title)
    return titles


_DATA_DECIDE = {"": "let the data decide"}
_FROM_FILE = {"": "work it out"}
_ERRORS = Field(
    "errors", "Error bars", choices={"": "allow for related errors", "independent": "textbook least squares"}
)
_FILE_FORMAT = (
    Field("sheet", "Sheets to read", "Run 1; Run 2", form="list"),
    Field("decimal", "Decimal mark", choices=_FROM_FILE | {"point": "point", "comma": "comma"}),
    Field("encoding", "Text encoding", "cp1251"),
    Field("read_hidden", "Read hidden rows and columns", choices={"": "no", "yes": "yes"}, form="switch"),
)
_EXCLUDE = Field("exclude", "Runs or rows to leave out", "run 2; row 12", form="list")
_FOR_EVERY_RUN = "Only for what the table does not say. Type the unit too."

_LOOK = Group(
    "Figures",
    (
        Field("labels", "Your words on the axes", "conversion=Zn yield", form="pairs"),
        Field("font", "Font", "serif 9"),
        Field("colours", "Colours of the runs", "black,#D55E00,teal"),
        Field("style", "Matplotlib style", "ggplot"),
    ),
)

REPLACING = Field(
    "replacing", "Where the table says otherwise", choices={"": "keep that", "yes": "replace it"}
)


def _filling_gaps(*fields: Field) -> tuple[Field, ...]:
    return (*(replace(each, fills_gaps=each.form == "text") for each in fields), REPLACING)


# Shown in the table of columns, and beside an error that asks for it.
TIME_UNIT = Field(
    "time_unit", "Time unit", choices={"": "as in the file", "s": "s", "min": "min", "h": "h", "d": "d"}
)

KINETICS_READING = (
    Group(
        "What to fit",
        (
            Field("window", "Window", "5 to 90 min"),
            _EXCLUDE,
            Field(
                "cycles",
                "Half of each cycle to fit",
                choices=_FROM_FILE | {"gain": "the gain", "loss": "the loss", "none": "there are no cycles"},
            ),
            Field("heating_rate", "Heating rate, if no time is logged", "10 K/min"),
            Field("species", "Series to read", "Co; Li", form="list"),
            Field("group", "Series to merge or split", "ore A=run 1; ore A=run 2", form="list"),
            Field("conditions", "Conditions of single runs", "run 2: temperature=60 C", form="list"),
        ),
        folded=False,
    ),
    Group(
        "Conditions not in the table",
        _filling_gaps(
            Field("diameter", "Particle diameter", "75-106 um"),
            Field("radius", "Particle radius", "45 um"),
            Field("temperature", "Temperature", "60 C"),
            Field("concentration", "Fluid reactant", "2 mol/L"),
            Field("stirring", "Stirring speed", "400 rpm"),
            Field("velocity", "Gas velocity", "0.2 m/s"),
            Field("solid_liquid", "Solid/liquid ratio", "50 g/L"),
            Field("saturation", "Relative humidity or C/Csat", "40 %"),
            Field("elsewhere", "Further reagents", "reductant=0.2 M", form="pairs"),
        ),
        _FOR_EVERY_RUN,
    ),
    Group(
        "Masses and concentrations",
        (
            Field("full_conversion", "Reading at full conversion", "4.2 g/L", form="list"),
            Field("zero_conversion", "Reading at zero conversion", "0 g/L", form="list"),
            Field("volume", "Liquid volume at the start", "500 mL"),
            Field("sample_volume", "Volume of each sample", "5 mL"),
            Field("sample_replaced", "Samples replaced", choices={"": "no", "yes": "yes"}, form="switch"),
        ),
        "For a table of raw readings instead of conversions.",
    ),
    Group(
        "File format",
        (
            *_FILE_FORMAT,
            Field(
                "date_order", "Date order", choices=_FROM_FILE | {"dmy": "day first", "mdy": "month first"}
            ),
        ),
    ),
)

KINETICS_FIT = (
    Group(
        "Model",
        (
            Field("model", "Model to report", choices=_DATA_DECIDE | _models()),
            Field(
                "terms",
                "Extra terms",
                choices=_DATA_DECIDE
                | {
                    "none": "none",
                    "x_max": "plateau",
                    "x0": "initial jump",
                    "lag": "late start",
                    "x_max,x0": "plateau and initial jump",
                    "x_max,lag": "plateau and late start",
                    "x0,lag": "initial jump and late start",
                    "x_max,x0,lag": "all three",
                },
                form="names",
            ),
            Field(
                "departures",
                "Departures from the ideal particle",
                choices=_DATA_DECIDE
                | {"none": "none"}
                | {name: departure.title for name, departure in DEPARTURES.items()},
                form="names",
            ),
            Field("geometry", "Particle shape", choices={"": GEOMETRIES[0]} | {g: g for g in GEOMETRIES[1:]}),
            Field("product", "Solid product", choices={"": "stays as a firm layer", "flaking": "flakes off"}),
            Field("stages", "Stages meet at X", "0.33, auto or none"),
            Field("fix", "Parameters to hold", "activation_energy=50 kJ/mol; x_max=0.9", form="pairs"),
        ),
        folded=False,
    ),
    Group(
        "Statistics",
        (
            Field("also", "Look-alike models", choices={"": "leave out", "all": "rank too"}, form="names"),
            Field("activation_energy", "Activation energy, for one ramp", "150 kJ/mol"),
            _ERRORS,
        ),
    ),
    Group(
        "Reagent used up",
        (
            Field("supply", "Reagent over what the solid needs", "1.3"),
            Field("reagent_need", "Or the need, per mass of solid", "15 mol/kg"),
        ),
        "For a leach in which the reagent runs low.",
    ),
    Group(
        "Near equilibrium",
        (
            Field("equilibrium_temperature", "Equilibrium temperature", "740 C"),
            Field("reaction_enthalpy", "Reaction enthalpy", "170 kJ/mol"),
        ),
        "For a reaction that stops at some temperature in this gas. A decomposition's enthalpy is positive.",
    ),
    Group(
        "Properties",
        (
            Field("density", "Density of the solid", "4130 kg/m3"),
            Field("molar_mass", "Molar mass of the solid", "97.45 g/mol"),
            Field("molar_density", "Or its molar density", "42.4 kmol/m3"),
            Field("stoichiometry", "Moles of solid per mole of fluid", "2/3"),
            Field("diffusivity", "Diffusivity in the fluid", "2e-5 m2/s"),
            Field("fluid_density", "Density of the fluid", "1.2 kg/m3"),
            Field("viscosity", "Viscosity of the fluid", "1.8e-5 Pa s"),
        ),
        "These turn τ into a rate constant or a diffusivity.",
    ),
    _LOOK,
)

DOWNER_READING = (
    Group(
        "What to fit",
        (
            _EXCLUDE,
            Field("conditions", "Conditions of single runs", "run 2: u0=3 m/s", form="list"),
            Field("inlet_height", "Height of the inlet, above the floor", "9 m"),
        ),
        folded=False,
    ),
    Group(
        "Conditions not in the table",
        _filling_gaps(
            Field("gas_velocity", "Gas velocity u₀", "3 m/s"),
            Field("solids_flux", "Solids flux W", "20 kg/m2/s"),
            Field("particle_diameter", "Particle diameter", "62 um"),
            Field("particle_density", "Particle density", "1747 kg/m3"),
            Field("rate_constant", "Rate constant", "0.098 m3/kg/s"),
            Field("diffusivity", "Molecular diffusivity", "2e-5 m2/s"),
            Field("terminal_velocity", "Terminal velocity", "0.19 m/s"),
            Field("single_particle_sherwood", "Sherwood number of one particle", "2.5"),
            Field("holdup", "Measured solids holdup", "0.005"),
            Field("gas_density", "Gas density", "1.2 kg/m3"),
            Field("gas_viscosity", "Gas viscosity", "1.8e-5 Pa s"),
        ),
        _FOR_EVERY_RUN,
    ),
    Group("File format", _FILE_FORMAT),
)

DOWNER_FIT = (
    Group(
        "Model",
        (
            Field(
                "tanks",
                "Number of tanks n",
                choices={"": "fit it", "scan": "best of the published list", "plug": "plug flow"}
                | {str(count): str(count) for count in range(1, 11)},
            ),
            Field(
                "tanks_over", "The tanks fill", choices={"": "the way to each port", "column": "the column"}
            ),
            Field("height", "Height of the column", "8.5 m"),
            Field("holdup_model", "Unmeasured holdup", choices={"": "Qi's correlation", "slip": "from slip"}),
            Field(
                "intercept", "Intercept", choices={"": "from the rate constant, if given", "fit": "fit it"}
            ),
        ),
        folded=False,
    ),
    Group("Statistics", (Field("fix", "Parameters to hold", "m=1; n=2.5", form="pairs"), _ERRORS)),
    _LOOK,
)

PREDICTION = (
    Group(
        "Conditions",
        (
            Field("predict.gas_velocity", "Gas velocity", "3 m/s"),
            Field("predict.solids_flux", "Solids flux", "15 kg/m2/s"),
        ),
        folded=False,
    ),
    Group(
        "Give one",
        (Field("predict.conversion", "Target conversion", "10%"), Field("predict.length", "Length", "5 m")),
        folded=False,
    ),
)

SIGNATURE = (
    Group(
        "Report",
        (
            Field("report.title", "Title", "Leaching of ore A"),
            Field("report.author", "Author"),
            Field("report.date", "Date", "today"),
        ),
    ),
)

QUESTION_SERIES = Field("ask.series", "Series")
QUESTION_TABLE = Field("ask.table", "Or paste a table", "time (min), T (°C)\n30, 70", form="cells")
QUESTION = (
    Group(
        "Give one",
        (
            Field("ask.conversion", "Conversion to reach", "90%"),
            Field("ask.time", "Time allowed", "45 min"),
            QUESTION_TABLE,
        ),
        folded=False,
    ),
    Group(
        "Conditions",
        (
            Field("ask.temperature", "Temperature", "70 C"),
            Field("ask.programme", "Or a heating programme", "25 C; 10 K/min to 600 C; hold 30 min"),
            Field("ask.diameter", "Particle diameter", "90 um"),
            Field("ask.concentration", "Fluid reactant", "2 mol/L"),
            Field("ask.solid_liquid", "Solid/liquid ratio", "40 g/L"),
            Field("ask.stirring", "Stirring speed", "400 rpm"),
            Field("ask.velocity", "Gas velocity", "0.2 m/s"),
            Field("ask.saturation", "Relative humidity or C/Csat", "40 %"),
            Field("ask.reagent", "Further reagents", "reductant=0.2 M", form="pairs"),
        ),
        "One that is left empty is the study's own.",
        folded=False,
    ),
)

SERIES = Field("kinetics.series", "Series")
DESIGN_GOAL = (
    Field("target.conversion", "Target conversion", "90%"),
    Field("reactor.residence_time", "Residence time", "2 h"),
    Field("reactor.bed_mass", "Bed mass", "500 kg"),
    Field("reactor.tank_volume", "Volume of each tank", "80 m3", form="list"),
)
FURTHER_KEYS = Field("case.keys", "Further keys", "fluid.supply=1.3", form="pairs")
DESIGN = (
    Group("Give one", DESIGN_GOAL, folded=False),
    Group(
        "Reactor and feed",
        (
            Field("reactor.flow", "Flow of solids", choices={"": "mixed flow", "plug": "plug flow"}),
            Field("reactor.stages", "Stages in series", "1"),
            Field("feed.rate", "Feed rate", "4 t/h"),
            Field("feed.diameter", "Feed diameters", "100 um; 200 um", form="list"),
            Field("feed.mass_fraction", "Their shares by mass", "40%; 60%", form="list"),
            Field("reactor.temperature", "Reactor temperature", "70 C"),
            Field("fluid.concentration", "Fluid reactant in the reactor", "2 mol/L"),
            Field("kinetics.conditions", "Other conditions", "stirring=400 rpm", form="pairs"),
        ),
        folded=False,
    ),
    Group(
        "Leach train",
        (
            Field(
                "fluid.flow",
                "Flow of liquor",
                choices={
                    "": "in excess, no train",
                    "cocurrent": "with the solids",
                    "countercurrent": "against the solids",
                },
            ),
            Field("feed.pulp_density", "Pulp density", "20%"),
            Field("fluid.dose", "Reagent fed, if not as a concentration", "890 kg/t"),
            Field("fluid.molar_mass", "Molar mass of the reagent", "98.08 g/mol"),
            Field("solid.consumption", "Reagent used", "780 kg/t"),
            Field("solid.grade", "Grade of the feed", "52%"),
            Field("solid.molar_mass", "Molar mass of the metal", "65.38 g/mol"),
            Field("solid.stoichiometry", "Moles of metal per mole of reagent", "1"),
            Field("metals.consumption", "Reagent used by other metals", "Fe=200 kg/t", form="pairs"),
            Field("fluid.added", "Reagent added to each tank", "0 kg/t; 60 kg/t", form="list"),
            Field("reactor.volume_ratio", "Ratio of the tanks' volumes", "2; 1; 1", form="list"),
            Field("fluid.density", "Density of the liquor", "1250 kg/m3"),
        ),
        "Mixed tanks in a row. Also give the stages, feed rate, fluid reactant and particle density.",
    ),
    Group(
        "Grind",
        (Field("feed.p80", "P80 of the feed", "75 um"), Field("feed.slope", "Rosin–Rammler slope", "1.2")),
        "In place of the feed diameters.",
    ),
    Group(
        "Vessel",
        (
            Field("solid.density", "Particle density", "2500 kg/m3"),
            Field("reactor.voidage", "Bed voidage", "0.4"),
            Field("reactor.height_to_diameter", "Height over diameter", "0.5"),
        ),
        "With the feed rate, these give the vessel's size.",
    ),
    Group(
        "Assumptions",
        (
            Field("kinetics.size_exponent", "Size exponent", "theory"),
            Field("kinetics.activation_energy", "Activation energy", "60 kJ/mol"),
            Field("kinetics.concentration_order", "Reaction order", "1"),
            Field("kinetics.diameter", "Diameter in the runs", "90 um"),
            Field("kinetics.temperature", "Temperature of the runs", "60 C"),
            Field("kinetics.concentration", "Fluid reactant in the runs", "1 mol/L"),
        ),
        "For a condition that the runs did not vary or did not record. They hold for every metal.",
    ),
    Group(
        "Anything else", (FURTHER_KEYS,), "Any key of a design case that names no file, as table.key=value."
    ),
)


def fields_of(*forms: tuple[Group, ...]) -> list[Field]:
    return [field for groups in forms for group in groups for field in group.fields]
