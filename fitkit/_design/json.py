"""A design as the dictionary that `--json` prints."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from fitkit._design.outcome import Balance, Columns, DesignOutcome, ModelAnswer, Stream
from fitkit._design.rates.law import Shift
from fitkit._render.envelope import envelope
from fitkit.fitting._estimate import finite
from fitkit.fitting._law import slope_name


def design_dict(outcome: DesignOutcome) -> dict[str, Any]:
    design, provenance = outcome.design, outcome.provenance
    tables = {
        "sizes": design.sizes,
        "sweep": design.sweep,
        "curve": design.curve,
        "distribution": design.distribution,
        "tanks": design.tanks,
        "by_stages": design.by_count,
        "profile": design.profile,
    }
    optional = {
        "rescaling": [_shift(shift) for shift in design.rescaling],
        "range": {key: estimate.to_dict() for key, estimate in design.ranges.items()},
        "models": [_model(answer) for answer in design.models],
        "streams": [_stream(stream) for stream in design.streams],
        "metals": [
            {"name": name, "conversion": finite(tanks[-1]), "conversion_by_tank": list(map(finite, tanks))}
            for name, tanks in design.metals.items()
        ],
        "cautions": list(design.cautions),
        **{name: _numbers(group) for name, group in design.details.items()},
        **{name: _rows(columns) for name, columns in tables.items()},
    }
    return {
        **envelope("design", provenance.inputs, outcome.case, provenance.warnings, provenance.simulated),
        "reactor": design.reactor,
        "solved_for": list(design.solved_for),
        **_numbers(design.numbers),
        "assumptions": list(map(str, [*outcome.assumptions, *provenance.assumptions])),
        "balances": {balance.name: _balance(balance) for balance in design.balances},
        **{name: content for name, content in optional.items() if content},
    }


def _numbers(numbers: Mapping[str, Any]) -> dict[str, Any]:
    # A conversion keeps every digit, since 1 − X̄ lies in its last ones.
    return {
        key: value if type(value) in (str, int) else finite(value) if key == "conversion" else _rounded(value)
        for key, value in numbers.items()
    }


def _rounded(number: Any) -> float | None:
    """Without the dust of arithmetic, so that 10 min comes back as 600.0."""
    return None if finite(number) is None else float(f"{number:.13g}")


def _rows(columns: Columns) -> list[dict[str, Any]]:
    rows = zip(*(values.tolist() for values in columns.values()), strict=True)
    return [_numbers(dict(zip(columns, row, strict=True))) for row in rows]


def _stream(stream: Stream) -> dict[str, Any]:
    metals = {name: _rounded(flow) for name, flow in stream.metals.items()}
    return {"name": stream.name, **_numbers(stream.numbers), **({"metals_kg_s": metals} if metals else {})}


def _balance(balance: Balance) -> dict[str, Any]:
    suffix = f"_{balance.unit}" if balance.unit else ""
    amounts = {name + suffix: amount for name, amount in {"fed": balance.fed, **balance.fates}.items()}
    return _numbers(amounts | {"closure": balance.closure})


def _shift(shift: Shift) -> dict[str, Any]:
    return {
        "condition": shift.condition,
        "from": _rounded(shift.start),
        "to": [_rounded(end) for end in shift.end] if np.ndim(shift.end) else _rounded(shift.end),
        slope_name(shift.condition): finite(shift.slope),
        "basis": shift.basis,
    }


def _model(answer: ModelAnswer) -> dict[str, Any]:
    estimates = {key: estimate.to_dict() for key, estimate in answer.answers.items()}
    return {"model": answer.model, "step": answer.step, "weight": finite(answer.weight), **estimates}
