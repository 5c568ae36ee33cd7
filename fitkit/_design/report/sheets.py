"""The workbook of a design: its result, laid out as tables."""

from collections.abc import Mapping
from typing import Any

from fitkit._render.document import Sheet

_INTERVAL = ("low", "high", "note")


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
    listed = {name: data[name] for name in ("sizes", "sweep", "curve", "distribution") if name in data}
    sheets = [
        Sheet("parameters", ("parameter", "value", *_INTERVAL), parameters),
        Sheet("models", ("model", "weight", "quantity", "value", *_INTERVAL), models),
        Sheet("balances", ("stream", "term", "value"), balances),
        *(
            Sheet(name, tuple(rows[0]), [tuple(row.values()) for row in rows])
            for name, rows in listed.items()
        ),
    ]
    return [sheet for sheet in sheets if sheet.rows]
