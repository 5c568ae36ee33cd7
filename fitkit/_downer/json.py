"""A downer outcome as the dictionary that `--json` prints."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import numpy as np

from fitkit._downer.conditions import QUANTITIES
from fitkit._downer.outcome import DownerOutcome, LinearRow, Prediction
from fitkit._render.envelope import envelope
from fitkit._render.what_was_read import downer_as_read
from fitkit.fitting._estimate import finite


def downer_dict(outcome: DownerOutcome) -> dict[str, Any]:
    provenance, noise = outcome.table.provenance, outcome.fit.problem.noise
    return {
        **envelope("downer", provenance.inputs, outcome.options, outcome.warnings, provenance.simulated),
        "read": downer_as_read(outcome.table),
        **{name: estimate.to_dict() for name, estimate in outcome.parameters.items()},
        "identifiable": dict(outcome.identifiable),
        "scan": [
            {key: value for key, value in asdict(row).items() if value is not None} for row in outcome.scan
        ],
        "linear_method": [_linear(row) for row in outcome.linear],
        "transfer": [
            {
                "velocity_ratio": transfer.ratio,
                "sherwood_ratio": transfer.sherwood.to_dict(),
                "mass_transfer_share": transfer.share.to_dict(),
            }
            for transfer in outcome.transfer
        ],
        "rss": outcome.shown.rss,
        "rmse": float(np.sqrt(np.mean(outcome.residuals**2))),
        "noise": {"kind": noise.kind, "run_scatter": outcome.fit.run_scatter},
        "sources": {**outcome.readings.sources, "intercept": outcome.intercept_source},
        "assumptions": list(map(str, [*provenance.assumptions, *outcome.assumptions])),
        "runs": [_run(outcome, number) for number in range(len(outcome.readings.run_names))],
        "predictions": [prediction_dict(prediction) for prediction in outcome.predictions],
    }


def prediction_dict(prediction: Prediction) -> dict[str, Any]:
    return {
        "conversion": prediction.conversion.to_dict(),
        "length_m": prediction.length.to_dict(),
        **_keyed(prediction.conditions),
        "warnings": list(map(str, prediction.warnings)),
    }


def _keyed(conditions: Mapping[str, float]) -> dict[str, float]:
    return {quantity.key: conditions[name] for name, quantity in QUANTITIES.items() if name in conditions}


def _linear(row: LinearRow) -> dict[str, Any]:
    found = {key: finite(getattr(row.line, key)) if row.line else None for key in ("m", "c1", "r_squared")}
    return {"n": row.n, "intercept_s": row.intercept, **found}


def _run(outcome: DownerOutcome, number: int) -> dict[str, Any]:
    readings = outcome.readings
    rows = readings.run == number
    return {
        "name": readings.run_names[number],
        "points": int(rows.sum()),
        **_keyed(readings.typical(rows)),
        "velocity_ratio": float(np.median(outcome.fit.problem.points.ratio[rows])),
        "rss": float(np.sum(outcome.residuals[rows] ** 2)),
    }
