"""Native Excel charts, and the sheet of numbers that they plot."""

from collections.abc import Iterator, Sequence
from itertools import zip_longest
from typing import Any

from openpyxl.chart import Reference, ScatterChart, Series
from openpyxl.chart.legend import LegendEntry
from openpyxl.chart.series import SeriesLabel

from fitkit._render.document import Chart, Sheet, printable

_SYMBOLS = ("circle", "square", "triangle", "diamond")
_WIDTH, _HEIGHT, _ROWS_APART = 19.0, 10.0, 21  # centimetres, and rows of the sheet
_LINE_WIDTH = 15_000  # 12,700 to the point


def chart_data(charts: Sequence[Chart]) -> Sheet:
    """Four columns for each trace: x and y of its points, then of its line."""
    headers: list[str] = []
    columns: list[Sequence[float]] = []
    for number, chart in enumerate(charts, 1):
        for trace in chart.traces:
            for kind, pair in (("data", trace.points), ("fit", trace.line)):
                headers += [f"chart {number}, {trace.name}, {kind}: {axis}" for axis in (chart.x, chart.y)]
                columns += pair
    return Sheet("chart data", tuple(headers), list(zip_longest(*columns)))


def add_charts(page: Any, source: Any, charts: Sequence[Chart], simulated: bool) -> None:
    """Draw them on `page`. `source` is the worksheet that holds `chart_data`."""
    column = 1
    for place, chart in enumerate(charts):
        drawn = _frame(chart, simulated)
        drawn.series = list(_series(chart, source, column))
        page.add_chart(drawn, f"A{1 + place * _ROWS_APART}")
        column += 4 * len(chart.traces)


def _frame(chart: Chart, simulated: bool) -> Any:
    drawn = ScatterChart(scatterStyle="lineMarker")
    drawn.width, drawn.height, drawn.roundedCorners = _WIDTH, _HEIGHT, False
    drawn.title = printable(chart.title) + " (simulated data)" * simulated
    drawn.title.overlay = drawn.legend.overlay = False
    for axis, title in ((drawn.x_axis, chart.x), (drawn.y_axis, chart.y)):
        axis.title = printable(title)
        axis.title.overlay = axis.delete = False
        axis.majorGridlines, axis.crosses, axis.majorTickMark = None, "min", "out"
    drawn.x_axis.axPos = "b"
    # A line takes its points' colour, and needs no key of its own.
    drawn.legend.legendEntry = [LegendEntry(2 * run + 1, delete=True) for run in range(len(chart.traces))]
    return drawn


def _series(chart: Chart, source: Any, column: int) -> Iterator[Any]:
    for place, trace in enumerate(chart.traces):
        colour, first = trace.colour.removeprefix("#"), column + 4 * place
        points = _pair(source, first, len(trace.points[0]), trace.name)
        points.graphicalProperties.line.noFill = True
        points.marker.symbol, points.marker.size = _SYMBOLS[place % len(_SYMBOLS)], 5
        points.marker.graphicalProperties.solidFill = points.marker.graphicalProperties.line.solidFill = (
            colour
        )
        line = _pair(source, first + 2, len(trace.line[0]), f"{trace.name}, fit")
        line.marker.symbol = "none"
        line.graphicalProperties.line.solidFill, line.graphicalProperties.line.width = colour, _LINE_WIDTH
        yield from (points, line)


def _pair(source: Any, column: int, count: int, name: str) -> Any:
    x, y = (Reference(source, min_col=each, min_row=2, max_row=count + 1) for each in (column, column + 1))
    series = Series(y, x)
    series.tx, series.smooth = SeriesLabel(v=printable(name)), False
    return series
