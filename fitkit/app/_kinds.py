"""What differs between a kinetics study and a downer."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from fitkit._api import fit_with_progress
from fitkit._api_downer import fit_downer
from fitkit._result import Result
from fitkit.app import _fields
from fitkit.app._fields import Field, Group
from fitkit.loaders._downer import read_downer
from fitkit.loaders._read import read_study
from fitkit.loaders._roles import DOWNER as DOWNER_SCHEMA
from fitkit.loaders._roles import KINETICS as KINETICS_SCHEMA
from fitkit.loaders._roles import Schema
from fitkit.loaders._study import DownerTable, Study
from fitkit.report._folder import Progress


@dataclass(frozen=True, eq=False)
class Kind:
    title: str
    command: str
    schema: Schema
    read: Callable[..., Study | DownerTable]
    fit: Callable[[Any, dict[str, Any], Progress], Result]
    reading_form: tuple[Group, ...]
    fit_form: tuple[Group, ...]
    reactor_form: tuple[Group, ...]
    column_fields: tuple[Field, ...] = ()

    @property
    def reading_fields(self) -> list[Field]:
        return [*self.column_fields, *_fields.fields_of(self.reading_form)]

    @property
    def fields(self) -> list[Field]:
        return [*self.reading_fields, *_fields.fields_of(self.fit_form)]


KINETICS = Kind(
    "conversion against time",
    "fit",
    KINETICS_SCHEMA,
    read_study,
    fit_with_progress,
    _fields.KINETICS_READING,
    _fields.KINETICS_FIT,
    _fields.DESIGN,
    (_fields.TIME_UNIT,),
)
DOWNER = Kind(
    "profiles along a downer",
    "downer",
    DOWNER_SCHEMA,
    read_downer,
    lambda source, options, _: fit_downer(source, **options),
    _fields.DOWNER_READING,
    _fields.DOWNER_FIT,
    _fields.PREDICTION,
)
KINDS = {"kinetics": KINETICS, "downer": DOWNER}
