"""A DataFrame as a grid, with its column names as the first rows."""

import hashlib
import re
from typing import Any

import numpy as np

from fitkit._reading.formats.grid import Grid


def frame_grid(frame: Any, name: str) -> Grid:
    headers = [_header(label, frame.columns) for label in frame.columns]
    columns = [values for _, values in frame.items()]
    for level, label in reversed(list(enumerate(frame.index.names))):
        is_time = frame.index.dtype.kind in "mM"
        if (label is not None and label not in frame.columns) or is_time:
            headers.insert(0, [label or "time"])
            columns.insert(0, frame.index.get_level_values(level))
    # Columns numbered from 0 come from a file that was read without a header.
    depth = 0 if headers == [[number] for number in range(len(headers))] else frame.columns.nlevels
    grid = Grid.blank(name, None, depth + len(frame), len(columns))
    for index, (header, values) in enumerate(zip(headers, columns, strict=True)):
        if depth:
            grid.put_objects(depth - len(header), index, header)
        if values.dtype.kind in "fiu":
            grid.put_numbers(depth, index, values.to_numpy(float, na_value=np.nan))
        elif len(values):
            grid.put_objects(depth, index, values.to_numpy(object, na_value=None).tolist())
    return grid


def grid_hash(grid: Grid) -> str:
    digest = hashlib.sha256(grid.values.astype("<f8").tobytes(order="F"))
    for codes in grid.codes.T:
        digest.update("\0".join(grid.texts(codes)).encode())
    return digest.hexdigest()


def _header(label: Any, labels: Any) -> list[Any]:
    """Without what pandas adds to blank and repeated names."""
    parts = list(label) if isinstance(label, tuple) and labels.nlevels > 1 else [label]
    for index, part in enumerate(parts):
        if isinstance(part, str) and part.startswith("Unnamed: "):
            parts[index] = ""
        elif isinstance(part, str) and (found := re.fullmatch(r"(.*\D)\.\d+", part)) and found[1] in labels:
            parts[index] = found[1]
    return parts
