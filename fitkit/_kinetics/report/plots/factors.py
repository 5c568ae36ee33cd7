"""A paper's figures and table for each factor that was varied: curves, straight lines, and ln k."""

from collections.abc import Iterator, Sequence

from fitkit._kinetics.report.plots import curves, linearised, trends
from fitkit._kinetics.report.view import View
from fitkit._render.document import Block, Plot, Section


def factor_sections(view: View) -> Iterator[Section]:
    """The first page shows every factor's curves, so their own figures are among the files alone."""
    lone = len(view.layout.factors) == 1
    for name in view.layout.factors:
        blocks: Sequence[Block | None] = [
            linearised.factor_plot(view, name),
            trends.order_plot(view, name),
            linearised.factor_table(view, name),
        ]
        yield Section(f"Effect of {view.called(name)}", tuple(filter(None, blocks)))
    if view.has_curves and not lone:
        yield Section("Curves", tuple(curves.factor_plot(view, name) for name in view.layout.factors), False)


def own_plots(view: View) -> list[Plot]:
    """Of one series among several."""
    plots = [
        block for section in factor_sections(view) for block in section.blocks if isinstance(block, Plot)
    ]
    if view.has_curves and len(view.layout.factors) == 1:
        plots.append(curves.factor_plot(view, next(iter(view.layout.factors))))
    return plots
