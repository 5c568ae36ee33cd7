"""What was read, in the two or three sentences that go right under an answer."""

from collections.abc import Mapping, Sequence

from fitkit._core.phrases import listed
from fitkit._core.study import DownerTable, Provenance, Study, was_varied
from fitkit._reading.log import listing
from fitkit._render.display import Display, counted

_AXES = ("time", "mean residence time", "length")
_RESPONSES = (
    *("conversion", "1 − X", "grade", "mass", "mass change", "increment", "signal", "layer", "tau", "k"),
)


def study_as_read(study: Study) -> str:
    runs, display = [run for series in study.series for run in series.runs], Display(study)
    points = sum(int(run.used.sum()) for run in runs)
    amounts = [
        f"{len(study.series):,} series",
        counted(len(runs), "run"),
        *[counted(points, "point")] * bool(points),
    ]
    held = any(run.isothermal for run in runs)
    varied = [display.conditions[name].name for name in display.varied if name != "temperature" or held]
    varied += ["the heating"] * any(not run.isothermal for run in runs)
    has_no_end = study.layer is not None or study.kind == "tau"
    return _sentences(amounts, study.provenance, varied, "" if has_no_end else "100%")


def downer_as_read(table: DownerTable) -> str:
    settings = {"gas velocity": table.gas_velocity, "solids flux": table.solids_flux}
    settings |= {"particle diameter": table.particle_diameter} if table.particle_diameter is not None else {}
    varied = [name for name, values in settings.items() if was_varied(name, values.min(), values.max())]
    amounts = [counted(len(table.rows), "run"), counted(len(table.run), "point")]
    return _sentences(amounts, table.provenance, varied, "100%")


def _columns(headers: Mapping[str, None]) -> str:
    if len(headers) <= 3:
        return listing(headers, most=3, longest=40)
    return f"{len(headers)} columns such as {listing(list(headers)[:1], most=1, longest=40)}"


def _sentences(amounts: Sequence[str], provenance: Provenance, varied: Sequence[str], whole: str) -> str:
    headers: dict[str, dict[str, None]] = {}
    for column in provenance.columns:
        if column.role != "ignored" or column.varies:
            headers.setdefault(column.role, {})[column.header] = None
    # A concentration is the response only where nothing else is.
    responses = [role for role in _RESPONSES if role in headers] or ["concentration"]
    roles = (
        f"{_columns(headers[role])} as {'τ' if role == 'tau' else role}"
        for role in (*_AXES, *responses, "series")
        if role in headers
    )
    full = provenance.full_conversion or (whole,)
    meaning = f"; X = 1 is {listed(full) if len(full) < 3 else 'set run by run'}" * bool(whole)
    unused = listing(headers.get("ignored", ()), most=4, longest=30)
    return (
        f"Read {listed(amounts)}, with {listed(roles)}{meaning}. Varied: {listed(varied or ['nothing'])}."
        + f" Not used, although varying: {unused}." * bool(unused)
    )
