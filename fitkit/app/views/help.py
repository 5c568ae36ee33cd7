"""Help in place: a line for each field whose label cannot say it all, and a guide for the first visit."""

from htmltools import Tag, tags

HINTS = {
    "window": "Only these times are fitted. For ramps, where X is 0 and 1, as in 420 to 773 K.",
    "exclude": "Or click a point in the plot, or untick a run in the table.",
    "group": "all=* merges every series. The table of runs moves one run at a time.",
    "full_conversion": "Without it, the plateau is fitted. Co=4.2 g/L sets it for one series.",
    "sample_volume": "With the starting volume, this corrects for what the samples took away.",
    "model": "The verdict weighs every model, whichever one is reported.",
    "terms": "A plateau stops short of full conversion; a jump is there from the first moment.",
    "departures": "Ways in which a real solid differs from equal particles in a constant fluid.",
    "product": "A product that flakes off leaves no ash layer, and the particle shrinks.",
    "errors": "Readings of one run often err together, which textbook error bars ignore.",
    "fix": "These keep the value that you give. The table of the law's parameters has their names.",
    "supply": "1 is just enough to convert all of the solid.",
    "tanks": "1 is fully mixed gas; many approach plug flow.",
    "ask.programme": "The first temperature, then each step: 25 C; 10 K/min to 600 C; hold 30 min.",
    "ask.table": "Times and conditions with their headers, as in your data. Then click elsewhere.",
    "feed.diameter": "Sizes or sieve cuts, such as 75-106 um.",
    "ask.reagent": "By the names in your table.",
    "reactor.stages": "Mixed vessels that the solids pass in turn.",
    "fluid.flow": "A train works out the reagent in each tank, and needs what the solid uses.",
    "solid.consumption": "Per tonne of feed, at full recovery. Or give the next three instead.",
    "fluid.added": "One value for each tank, in the solids' order.",
    "metals.consumption": "Other series of this fit that use the reagent too.",
    "report.date": "Printed as you type it; “today” gives today's date.",
    "kinetics.size_exponent": "p in τ ∝ size^p: 1 for reaction, 2 for ash control, or “theory”.",
}

_EXAMPLE = (
    ("time (min)", "temperature (°C)", "Co (%)", "Li (%)"),
    ("10", "60", "21.4", "35.0"),
    ("20", "60", "38.9", "58.2"),
    ("10", "80", "45.1", "61.7"),
)
_KEYS = (
    "Ctrl+V pastes cells anywhere, Ctrl+S saves the project and Ctrl+Z undoes a change.",
    "In a plot, ← and → move along a run, ↑ and ↓ change the run, and Enter leaves a point out.",
    "In a table, ↑ and ↓ move between rows.",
)


def guide(templates: Tag) -> Tag:
    head, *rows = _EXAMPLE
    return tags.details(
        tags.summary("Templates and help"),
        tags.div(tags.span("A workbook to fill in, for "), templates),
        tags.p(
            "Your own layout will probably do: many sheets, runs below or beside each other, conditions "
            "in columns, titles or file names, or an instrument's export. Put units in the headers, as here:"
        ),
        tags.table(
            tags.tr([tags.th(text) for text in head]),
            [tags.tr([tags.td(text) for text in row]) for row in rows],
        ),
        tags.p("Whatever is read wrongly can be put right on the cells, and in the table of runs."),
        tags.ul([tags.li(text) for text in _KEYS]),
        id="guide",
    )
