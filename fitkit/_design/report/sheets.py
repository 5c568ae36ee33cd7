"""The workbook of a design: its result, laid out as tables."""

from collections.abc import Mapping
from typing import Any

from fitkit._render.document import Sheet

_INTERVAL = ("low", "high", "note")
_LISTS = ("tanks", "by_stages", "profile", "sizes", "sweep", "curve", "distribution")


def design_sheets(data: Mapping[str, Any]) -> list[Sheet]:
    ranges = data.get("range", {})
    numbers = {key: value for key, value in data.items() if isinstance(value, int | float | str)}
    parameters = [
        (key, value, *map(ranges.get(key, {}).get, _INTERVAL))
        for key, value in (numbers | data.get("bubbling", {})).items()
        if key not in ("schema", "kind")
    ]
    models = [
        (one["model"], one["weight"], key, one[key]["value"], *map(one[key].get, _INTERVAL))
        for one in data.get("models", ())
        for key in ranges
    ]
    balances = [(stream, *term) for stream, terms in data["balances"].items() for term in terms.items()]
    listed = {name: data[name] for name in _LISTS if name in data}
    if "tanks" in listed:
        listed["tanks"] = [
            {"tank": index + 1, **tank}
            | {
                f"conversion: {one['name']}": one["conversion_by_tank"][index]
                for one in data.get("metals", ())
            }
            for index, tank in enumerate(data["tanks"])
        ]
    streams = [(stream["name"], *term) for stream in data.get("streams", ()) for term in _terms(stream)]
    sheets = [
        Sheet("parameters", ("parameter", "value", *_INTERVAL), parameters),
        Sheet("models", ("model", "weight", "quantity", "value", *_INTERVAL), models),
        Sheet("streams", ("stream", "term", "value"), streams),
        Sheet("balances", ("stream", "term", "value"), balances),
        *(
            Sheet(name, tuple(rows[0]), [tuple(row.values()) for row in rows])
            for name, rows in listed.items()
        ),
    ]
    return [sheet for sheet in sheets if sheet.rows]


def _terms(stream: Mapping[str, Any]) -> list[tuple[str, float]]:
    own = [(key, value) for key, value in stream.items() if key not in ("name", "metals_kg_s")]
    return own + [(f"metals_kg_s: {name}", flow) for name, flow in stream.get("metals_kg_s", {}).items()]
