"""A case's values, checked and in SI, with a record of what was read and assumed."""

import copy
import hashlib
import os
import tomllib
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np

from fitkit._core.arrays import Array
from fitkit._core.files import user_path
from fitkit._core.phrases import suggest
from fitkit._core.study import InputFile, Provenance
from fitkit._core.units import Unit, split_quantity, why_refused
from fitkit._design.case.keys import KEYS, METALS, check_keys
from fitkit._messages import CaseKey, Message
from fitkit.errors import InputError
from fitkit.models import ParticleModel

_LARGEST_FILE = 200_000_000  # bytes
_LARGEST_NUMBER = 1e30
_LONGEST_LIST = 1000
_RATES = ("tau", "from", "tau_film", "tau_ash", "tau_reaction", "k_g", "D_e", "k_s")


class Case:
    """`folder` is where the case's relative paths start."""

    def __init__(self, tables: Mapping[str, Any], folder: Path) -> None:
        check_keys(tables)
        self._tables = {name: Entries(name, tables.get(name, {}), self) for name in KEYS}
        self._given, self._folder = list(tables), folder
        self.units: dict[str, Unit] = {}  # as the user wrote them, by "table.key"
        self.readings: list[Provenance] = []
        self.assumptions: list[str] = []
        self.warnings: list[str] = []
        # The reagent that a kg of solid took in the laboratory, and how it is counted.
        self.fitted_need: tuple[float, str] | None = None
        self.constituents = [self]  # of the solids: this case, and then one for each further metal
        self.metals = {
            str(name): self._of_metal(str(name), own, tables) for name, own in tables.get(METALS, {}).items()
        }
        self.constituents += self.metals.values()

    def _of_metal(self, name: str, own: Mapping[str, Any], tables: Mapping[str, Any]) -> "Case":
        """The same plant, with the metal's table for [kinetics] and [solid]. It shares the laboratory."""
        kinetics, shared = tables.get("kinetics", {}), ["temperature", "concentration", "pressure"]
        shared += [] if {"radius", "diameter"} & set(own) else ["radius", "diameter"]
        inherited = {key: kinetics.get(key) for key in shared}
        inherited["density"] = tables.get("solid", {}).get("density")
        if "from" in kinetics and not any(key in own for key in _RATES):
            inherited |= {"from": kinetics["from"], "series": name, "conditions": kinetics.get("conditions")}
        entries = Entries(f"{METALS}.{name}", own, self, inherited)
        case = copy.copy(self)
        case._tables = self._tables | {"kinetics": entries, "solid": entries}
        case.assumptions, case.warnings = [], []
        return case

    @contextmanager
    def metal(self, name: str) -> Iterator["Case"]:
        """A further metal's case. Whatever is said or refused while it is read is put down to that metal."""
        own = self.metals[name]
        try:
            yield own
        except InputError as error:
            where = f" For {name}, the keys of [kinetics] and [solid] go in [{METALS}.{name}]."
            raise InputError(
                Message(f"for {name}, ", error.cause), Message(error.remedy, where), file=error.file
            ) from None
        for mine, theirs in ((self.assumptions, own.assumptions), (self.warnings, own.warnings)):
            mine += [Message(f"{name}: ", remark) for remark in theirs if remark not in mine]

    def __getitem__(self, table: str) -> "Entries":
        return self._tables[table]

    def __contains__(self, table: str) -> bool:
        return table in self._given

    def locate(self, written: str | os.PathLike[str]) -> Path:
        """Beside the case file if it is there, otherwise from the working folder."""
        beside = self._folder / user_path(written)
        found = [path for path in (beside, Path(written)) if os.path.exists(path)]  # noqa: PTH110 - Path's can raise
        return found[0] if found else beside

    def echo(self) -> dict[str, dict[str, Any]]:
        """The case as it was given, in values that JSON can hold."""
        metals = {name: one["solid"].echo() for name, one in self.metals.items()}
        return {name: metals if name == METALS else self[name].echo() for name in self._given}

    def unused(self) -> list[str]:
        tables = [self[name] for name in self._given if name != METALS]
        tables += [one["solid"] for one in self.metals.values()]
        return [table.label(key) for table in tables for key in table.unread]

    def provenance(self) -> Provenance:
        def joined(field: str, own: Collection[str] = ()) -> tuple[Any, ...]:
            from_files = (item for reading in self.readings for item in getattr(reading, field))
            return tuple(dict.fromkeys([*own, *from_files]))

        return Provenance(
            joined("inputs"),
            joined("columns"),
            joined("assumptions"),
            joined("skipped"),
            joined("warnings", self.warnings),
            any(reading.simulated for reading in self.readings),
        )


class Entries:
    """One table of a case. A getter returns None for an absent key, unless told why it is `needed`."""

    def __init__(
        self, name: str, values: Mapping[str, Any], case: Case, inherited: Mapping[str, Any] | None = None
    ) -> None:
        self._name, self._case = name, case
        self._values = {
            key: value.tolist() if isinstance(value, np.ndarray | np.generic) else value
            for key, value in {**(inherited or {}), **values}.items()
            if value is not None
        }
        self._own = [key for key in values if key in self._values]
        self.unread = list(self._own)

    def __contains__(self, key: str) -> bool:
        return key in self._values

    def label(self, key: str) -> str:
        return Message(f"[{self._name}] {key}" if "." in self._name else CaseKey(f"{self._name}.{key}"))

    def echo(self) -> dict[str, Any]:
        return {key: _plain(self._values[key]) for key in self._own}

    def raw(self, key: str, needed: str = "") -> Any:
        if key in self.unread:
            self.unread.remove(key)
        if needed and key not in self:
            raise InputError(self.label(key) + " is missing", Message("It is needed ", needed, "."))
        return self._values.get(key)

    def refuse(self, key: str, cause: str, remedy: str = "") -> InputError:
        shown = repr(_plain(self._values[key]))
        shown = shown if len(shown) <= 60 else f"{shown[:57]}..."
        return InputError(self.label(key) + f" = {shown} {cause}", remedy)

    def one_of(self, *keys: str) -> str | None:
        """Which of several rival keys is given."""
        given = [key for key in keys if key in self]
        if len(given) > 1:
            raise InputError(f"[{self._name}] has both {given[0]} and {given[1]}", "Keep one of them.")
        return given[0] if given else None

    def text(self, key: str, needed: str = "") -> Any:
        value = self.raw(key, needed)
        if value is not None and not isinstance(value, str):
            raise self.refuse(key, "is not text", "Put it in quotes.")
        return value

    def model(self, needed: str = "") -> Any:
        """A name, or a model of the user's own."""
        return given if isinstance(given := self.raw("model"), ParticleModel) else self.text("model", needed)

    def choice(self, key: str, choices: Collection[str], default: str | None = None) -> str:
        value = self.text(key, "" if default else f"to choose from {', '.join(choices)}")
        chosen = default if value is None else value.strip().casefold()
        if chosen is None or chosen not in choices:
            raise self.refuse(key, "is not known", suggest(value, choices))
        return chosen

    def is_one_of(self, key: str, *choices: str) -> bool:
        return str(self._values.get(key)).strip().casefold() in choices

    def path(self, key: str) -> Path:
        value = self.raw(key)
        if not isinstance(value, str | os.PathLike):
            raise self.refuse(key, "is not a file name", "Put the path in quotes.")
        return self._case.locate(value)

    def is_list(self, key: str) -> bool:
        return isinstance(self._values.get(key), list | tuple)

    def items(self, key: str, needed: str = "") -> list[Any]:
        value = self.raw(key, needed)
        items = list(value) if self.is_list(key) else [value]
        if not 0 < len(items) <= _LONGEST_LIST:
            raise self.refuse(key, f"has {len(items)} values", f"Give 1 to {_LONGEST_LIST}.")
        return items

    def number(self, key: str, low: float = 0.0, high: float = np.inf, needed: str = "") -> Any:
        """A bare number from `low` to `high`; "2/3" and "85%" are numbers too."""
        if self.raw(key, needed) is None:
            return None
        number = self.number_in(key, self._values[key])
        if not low <= number <= high:
            limits = f"{low:g} or more" if high == np.inf else f"from {low:g} to {high:g}"
            percent = f'For a percentage write "{number:g}%".' if high == 1 < number <= 100 else ""
            raise self.refuse(key, f"must be {limits}", percent)
        return number

    def positive(self, key: str, high: float = np.inf, needed: str = "") -> Any:
        if (number := self.number(key, 0.0, high, needed)) == 0:
            raise self.refuse(key, "must be above zero")
        return number

    def numbers(self, key: str, needed: str = "") -> Array:
        return np.array([self.number_in(key, item) for item in self.items(key, needed)])

    def quantity(self, key: str, dimension: str, needed: str = "", least: str = "above zero") -> Any:
        """`least` is "above zero", "zero or more" or "any"."""
        if self.raw(key, needed) is None:
            return None
        if self.is_list(key):
            raise self.refuse(key, "is a list", "Give one value.")
        return float(self.quantities(key, dimension, least=least)[0])

    def quantities(self, key: str, dimension: str, needed: str = "", least: str = "above zero") -> Array:
        read = [self._split(key, item, dimension) for item in self.items(key, needed)]
        self._case.units[f"{self._name}.{key}"] = read[0][1]
        values = np.array([self._in_scale(key, value) for value, _ in read])
        if not {"above zero": values.min() > 0, "zero or more": values.min() >= 0, "any": True}[least]:
            raise self.refuse(
                key, f"must be {'above absolute zero' if dimension == 'temperature' else least}"
            )
        return values

    def _split(self, key: str, item: Any, dimension: str) -> tuple[float, Unit]:
        try:
            return split_quantity(item, dimension, self.label(key))
        except InputError as error:
            if key not in ("radius", "diameter", "p80") or not isinstance(item, str):
                raise
            from fitkit._reading.sieve import read_size

            try:
                size, unit, reading = read_size(item)
            except InputError:
                raise error from None
            self._case.readings.append(reading)
            return size, unit

    def has_dimension(self, key: str, dimension: str) -> bool:
        try:
            split_quantity(self.items(key)[0], dimension, key)
        except InputError:
            return False
        return True

    def dimension_of(self, key: str, dimensions: Collection[str], example: str) -> str:
        """Which of several dimensions the value's unit has."""
        for dimension in dimensions:
            if self.has_dimension(key, dimension):
                return dimension
        why = why_refused(str(self.raw(key)).rpartition(" ")[2])
        raise self.refuse(key, "has no unit that fits", why or f"Write it like {example}.")

    def rate_dimension(self) -> str:
        examples = '"3 m3/h" or "900 Nm3/h" of the fluid, or "20 mol/s" or "2 t/h" of its reactant'
        return self.dimension_of("rate", ("molar flow", "volume flow", "mass flow"), examples)

    def radii(self) -> Array | None:
        """From `radius` or `diameter`."""
        key = self.one_of("radius", "diameter")
        return None if key is None else self.quantities(key, "length") / (2 if key == "diameter" else 1)

    def radius(self) -> float | None:
        key = self.one_of("radius", "diameter")
        return None if key is None else self.quantity(key, "length") / (2 if key == "diameter" else 1)

    def number_in(self, key: str, value: Any) -> float:
        text = str(value).strip().replace("−", "-")
        digits = text.removesuffix("%").strip()
        try:
            number = float(Fraction(digits) if "/" in digits else digits)
        except (ValueError, ArithmeticError):
            raise self.refuse(key, "is not a number", "It takes no unit.") from None
        return self._in_scale(key, number / 100 if text.endswith("%") else number)

    def _in_scale(self, key: str, value: float) -> float:
        if value != 0 and not 1 / _LARGEST_NUMBER < abs(value) < _LARGEST_NUMBER:
            raise self.refuse(key, "is out of all proportion", "Check the number and its unit.")
        return value


def _plain(value: Any) -> Any:
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, Mapping):
        return "(a result)" if "schema" in value else {str(key): str(item) for key, item in value.items()}
    if isinstance(value, ParticleModel):
        return value.name
    is_number = isinstance(value, int | float) and abs(value) < _LARGEST_NUMBER
    return value if is_number else str(value)


def read_text(path: Path, remedy: str) -> tuple[str, InputFile]:
    """Text as Windows and everything else saves it."""
    try:
        with path.open("rb") as stream:
            data = stream.read(_LARGEST_FILE + 1)
    except (OSError, ValueError) as error:
        reason = (getattr(error, "strerror", None) or str(error)).lower()
        raise InputError(f"cannot read this file ({reason})", remedy, file=str(path)) from None
    if len(data) > _LARGEST_FILE:
        raise InputError(f"the file is over {_LARGEST_FILE // 10**6} MB", remedy, file=str(path))
    try:
        text = data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except UnicodeDecodeError:
        text = data.decode("cp1252", errors="replace")
    return text, InputFile(path.name, hashlib.sha256(data).hexdigest())


def read_case(source: Any) -> Case:
    if isinstance(source, Mapping):
        return Case(source, Path())
    if not isinstance(source, str | os.PathLike):
        raise InputError("a case is the path of a TOML file, or the same tables as a dict")
    path = user_path(source)
    text, file = read_text(path, "Give a case file; `fitkit template design` writes one.")
    try:
        case = Case(tomllib.loads(text), path.parent)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(
            f"this is not valid TOML: {error}",
            'Quantities go in quotes, as in tau = "10 min", and paths take forward slashes.',
        ) from None
    case.readings.append(Provenance(inputs=(file,)))
    return case
