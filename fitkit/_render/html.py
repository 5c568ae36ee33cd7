"""Blocks as escaped HTML that needs no script and no network, for notebooks and the local page."""

import base64
from collections.abc import Iterable
from html import escape

from fitkit._messages import Wording, in_python, worded
from fitkit._render import style
from fitkit._render.document import SIMULATED, Block, Bullets, Document, Paragraph, Plot, Table, spans

SCREEN_DPI = 150

STYLE = """
.fitkit { max-width: 54rem; line-height: 1.4; }
.fitkit table { border-collapse: collapse; margin: 0.8em 0; }
.fitkit caption { caption-side: top; text-align: left; padding-bottom: 0.3em; }
.fitkit th, .fitkit td { text-align: left; vertical-align: top; padding: 0.2em 0.9em 0.2em 0; }
.fitkit th { border-bottom: 1px solid #888; }
.fitkit figure { margin: 1em 0; }
.fitkit img { max-width: 100%; }
.fitkit figcaption { font-size: 0.9em; }
.fitkit .fitkit-table { overflow-x: auto; }
.fitkit .fitkit-headline { font-size: 1.15em; font-weight: bold; }
.fitkit .fitkit-warning { border-left: 3px solid #D55E00; padding-left: 0.6em; }
"""


def summary_html(document: Document) -> str:
    """The terminal's summary, and the plots of the first page."""
    plots = [block for block in document.opening if isinstance(block, Plot)]
    with style.setting(style.LOOK, document.look):
        body = lead_html(document, in_python) + blocks_html([*document.screen, *plots], document.simulated)
    # The last two classes keep a notebook's MathJax away from dollar signs in users' text.
    return f'<style>{STYLE}</style><div class="fitkit tex2jax_ignore mathjax_ignore">{body}</div>'


def lead_html(document: Document, wording: Wording) -> str:
    """The headline and the warnings."""
    notes = [*([SIMULATED] if document.simulated else []), *document.warnings]
    warnings = "".join(f'<p class="fitkit-warning">{_inline(worded(note, wording))}</p>' for note in notes)
    return f'<p class="fitkit-headline">{_inline(document.headline)}</p>{warnings}'


def blocks_html(blocks: Iterable[Block], simulated: bool = False) -> str:
    """To be placed inside an element of class `fitkit`, on a page that has `STYLE`."""
    return "".join(_block(block, simulated) for block in blocks)


def _block(block: Block, simulated: bool) -> str:
    if isinstance(block, Paragraph):
        return _each("p", [block.text])
    if isinstance(block, Bullets):
        return f"<ul>{_each('li', block.items)}</ul>"
    return _table(block) if isinstance(block, Table) else _plot(block, simulated)


def _table(table: Table) -> str:
    caption = _each("caption", filter(None, [table.caption]))
    head = f"<thead><tr>{_each('th', table.headers)}</tr></thead>" if any(table.headers) else ""
    rows, footnotes = table.with_footnotes()
    body = "".join(f"<tr>{_each('td', row)}</tr>" for row in rows)
    under = _each("p", filter(None, [footnotes]))
    return f'<div class="fitkit-table"><table>{caption}{head}<tbody>{body}</tbody></table>{under}</div>'


def _plot(plot: Plot, simulated: bool) -> str:
    from fitkit._render.figures import draw, png

    image = base64.b64encode(png(draw(plot, simulated, SCREEN_DPI), SCREEN_DPI)).decode()
    return (
        f'<figure><img alt="{escape(plot.name)}" src="data:image/png;base64,{image}">'
        f"{_each('figcaption', [plot.caption])}</figure>"
    )


def _each(tag: str, texts: Iterable[str]) -> str:
    return "".join(f"<{tag}>{_inline(text)}</{tag}>" for text in texts)


def _inline(text: str) -> str:
    return "".join(f"<{tag}>{escape(piece)}</{tag}>" if tag else escape(piece) for piece, tag in spans(text))
