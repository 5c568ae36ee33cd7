"""What differs between a kinetics study and a downer."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from fitkit._core.study import DownerTable, Study
from fitkit._downer.api import fit_downer
from fitkit._kinetics.api import fit_with_progress
from fitkit._reading.downer import DOWNER_READING_OPTIONS, read_downer
from fitkit._reading.kinetics import READING_OPTIONS, read_study
from fitkit._reading.text.roles import DOWNER as DOWNER_SCHEMA
from fitkit._reading.text.roles import KINETICS as KINETICS_SCHEMA
from fitkit._reading.text.roles import Schema
from fitkit._render.folder import Progress
from fitkit._render.result import Result
from fitkit.app import fields as app_fields
from fitkit.app.fields import Field, Group


@dataclass(frozen=True, eq=False)
class Kind:
    name: str
    title: str
    command: str
    schema: Schema
    read: Callable[..., Study | DownerTable]
    fit: Callable[[Any, dict[str, Any], Progress], Result]
    reading_options: tuple[str, ...]
    reading_form: tuple[Group, ...]
    fit_form: tuple[Group, ...]
    reactor_form: tuple[Group, ...]
    column_fields: tuple[Field, ...] = ()

    @property
    def takes_more_files(self) -> bool:
        return "sieve" in self.reading_options

    @property
    def reading_fields(self) -> list[Field]:
        return [*self.column_fields, *app_fields.fields_of(self.reading_form)]

    @property
    def fields(self) -> list[Field]:
        return [*self.reading_fields, *app_fields.fields_of(self.fit_form)]


KINETICS = Kind(
    "kinetics",
    "conversion against time",
    "fit",
    KINETICS_SCHEMA,
    read_study,
    fit_with_progress,
    READING_OPTIONS,
    app_fields.KINETICS_READING,
    app_fields.KINETICS_FIT,
    app_fields.DESIGN,
    (app_fields.TIME_UNIT,),
)
DOWNER = Kind(
    "downer",
    "profiles along a downer",
    "downer",
    DOWNER_SCHEMA,
    read_downer,
    lambda source, options, _: fit_downer(source, **options),
    DOWNER_READING_OPTIONS,
    app_fields.DOWNER_READING,
    app_fields.DOWNER_FIT,
    app_fields.PREDICTION,
)
KINDS = {kind.name: kind for kind in (KINETICS, DOWNER)}
