"""Native Excel charts, and the sheet of numbers that they plot."""

from collections.abc import Iterator, Sequence
from itertools import zip_longest
from typing import Any

from openpyxl.chart import Reference, ScatterChart, Series
from openpyxl.chart.legend import LegendEntry
from openpyxl.chart.series import SeriesLabel
from openpyxl.drawing.text import CharacterProperties

from fitkit._render.document import Chart, Pair, Sheet, Trace, printable

_SYMBOLS = ("circle", "square", "triangle", "diamond")
_WIDTH, _HEIGHT, _ROWS_APART = 19.0, 10.0, 21  # centimetres, and rows of the sheet
_TITLE_SIZE = 1100  # hundredths of a point
_LINE_WIDTH = 15_000  # 12,700 to the point


def chart_data(charts: Sequence[Chart]) -> Sheet:
    """Two columns, x and y, for each trace's points, its line and each edge of its band."""
    headers: list[str] = []
    columns: list[Sequence[float]] = []
    for number, chart in enumerate(charts, 1):
        for trace, kind, pair in _parts(chart):
            headers += [f"chart {number}, {trace.name}, {kind}: {axis}" for axis in (chart.x, chart.y)]
            columns += pair
    return Sheet("chart data", tuple(headers), list(zip_longest(*columns)))


def add_charts(page: Any, source: Any, charts: Sequence[Chart], simulated: bool) -> None:
    """Draw them on `page`. `source` is the worksheet that holds `chart_data`."""
    column = 1
    for place, chart in enumerate(charts):
        drawn = _frame(chart, simulated)
        for index, (trace, kind, pair) in enumerate(_parts(chart)):
            series = _pair(source, column, len(pair[0]), trace.name)
            if kind == "points":
                _as_points(
                    series,
                    trace,
                    _SYMBOLS[
                        (chart.traces.index(trace) if trace.shape is None else trace.shape) % len(_SYMBOLS)
                    ],
                )
            else:
                _as_line(series, trace, "solid" if kind == "line" else "sysDot")
                if trace.points[0]:  # whose key serves for the line too
                    drawn.legend.legendEntry.append(LegendEntry(index, delete=True))
            drawn.series.append(series)
            column += 2
        page.add_chart(drawn, f"A{1 + place * _ROWS_APART}")


def _parts(chart: Chart) -> Iterator[tuple[Trace, str, Pair]]:
    for trace in chart.traces:
        pairs = {"points": trace.points, "line": trace.line}
        if not trace.runs:  # the band of a line through few runs can be wide enough to flatten it
            pairs |= {
                kind: (trace.line[0], edge) for kind, edge in zip(("low", "high"), trace.band, strict=True)
            }
        yield from ((trace, kind, pair) for kind, pair in pairs.items() if pair[1])


def _frame(chart: Chart, simulated: bool) -> Any:
    drawn = ScatterChart(scatterStyle="lineMarker")
    drawn.width, drawn.height, drawn.roundedCorners = _WIDTH, _HEIGHT, False
    drawn.title = printable(chart.title) + " (simulated data)" * simulated
    drawn.title.tx.rich.p[0].pPr.defRPr = CharacterProperties(sz=_TITLE_SIZE)
    drawn.title.overlay = drawn.legend.overlay = False
    for axis, title in ((drawn.x_axis, chart.x), (drawn.y_axis, chart.y)):
        axis.title = printable(title)
        axis.title.overlay = axis.delete = False
        axis.majorGridlines, axis.crosses, axis.majorTickMark = None, "min", "out"
    drawn.x_axis.axPos = "b"
    drawn.x_axis.scaling.logBase = 10 if chart.logarithmic else None
    drawn.series, drawn.legend.legendEntry = [], []
    return drawn


def _as_points(series: Any, trace: Trace, symbol: str) -> None:
    series.graphicalProperties.line.noFill = True
    series.marker.symbol, series.marker.size = symbol, 5
    look = series.marker.graphicalProperties
    look.solidFill = look.line.solidFill = trace.colour.removeprefix("#")


def _as_line(series: Any, trace: Trace, dashes: str) -> None:
    series.marker.symbol = "none"
    look = series.graphicalProperties.line
    look.solidFill, look.width, look.prstDash = trace.colour.removeprefix("#"), _LINE_WIDTH, dashes


def _pair(source: Any, column: int, count: int, name: str) -> Any:
    x, y = (Reference(source, min_col=each, min_row=2, max_row=count + 1) for each in (column, column + 1))
    series = Series(y, x)
    series.tx, series.smooth = SeriesLabel(v=printable(name)), False
    return series
