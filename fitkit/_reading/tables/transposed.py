"""Tables that run across the sheet, rearranged to run down it."""

from collections.abc import Iterator

import numpy as np

from fitkit._reading import limits
from fitkit._reading.formats.grid import Grid
from fitkit._reading.heated.labelled_ramps import with_time_from_rates
from fitkit._reading.reader import Reader, spoken
from fitkit._reading.text.cells import EMPTY, NUMBER
from fitkit._reading.text.headings import read_heading

_HEADER_ROWS = 50


def rearrangements(grid: Grid, reader: Reader) -> Iterator[tuple[Grid, str]]:
    """Each with the sentence that says what was done."""
    axis = spoken(reader.schema.axes[0])
    if timed := with_time_from_rates(grid, reader):
        yield timed
    if (melted := _melted(grid, reader)) is not None:
        yield melted, f"Each column was read as one {axis}, the one in its header."
    if grid.height <= limits.COLUMNS:
        columns, rows = np.indices((grid.width, grid.height))
        yield grid.rearranged(rows, columns), f"The table was read sideways, with {axis} along a row."


def _melted(grid: Grid, reader: Reader) -> Grid | None:
    """From "run | 5 min | 10 min" to one row per point."""
    axis = reader.schema.axes[0]
    for top in range(min(grid.height - 1, _HEADER_ROWS)):
        headings = {
            at: read_heading(grid.text(top, at), reader.schema)
            for at in grid.kinds[top].nonzero()[0].tolist()
        }
        points = {
            at: each for at, heading in headings.items() for each in heading.conditions if each.role == axis
        }
        body = top + 1 + np.flatnonzero((grid.kinds[top + 1 :, list(points)] >= NUMBER).any(axis=1))
        if len(points) < 2 or not body.size:
            continue
        kept = [at for at in range(grid.width) if at not in points and grid.kinds[body, at].any()]
        width = max(len(kept) + 2, grid.width)
        limits.check_shape(top + 1 + len(body) * len(points), width, grid.file, grid.sheet)
        rows, columns = np.zeros((2, top + 1 + len(body) * len(points), width), np.intp)
        rows[: top + 1], columns[: top + 1] = (
            np.arange(top + 1)[:, None],
            np.minimum(np.arange(width), grid.width - 1),
        )
        rows[top + 1 :] = np.repeat(body, len(points))[:, None]
        columns[top:, : len(kept)] = kept
        columns[top + 1 :, len(kept) :] = np.tile(list(points), len(body))[:, None]
        melted = grid.rearranged(rows, columns)
        for layer, blank in ((melted.kinds, EMPTY), (melted.values, np.nan), (melted.codes, 0)):
            layer[top:, len(kept) + 2 :] = layer[:top, grid.width :] = blank
        heading = headings[next(iter(points))]
        response = heading.role if heading.role in reader.schema.responses else reader.schema.responses[0]
        response = {"remaining": "unconverted"}.get(response, spoken(response))
        unit = next(iter(points.values())).unit
        melted.put_texts(
            top,
            len(kept),
            [f"{axis} ({unit})" if unit else axis, *list(map(str, points.values())) * len(body)],
        )
        melted.put_texts(top, len(kept) + 1, [f"{response} ({heading.unit})" if heading.unit else response])
        return melted
    return None
