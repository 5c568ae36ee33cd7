"""The user's own labels, font and colours for the figures."""

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from fitkit._core.files import user_path
from fitkit._core.phrases import suggest
from fitkit.errors import InputError

LOOK_OPTIONS = ("labels", "font", "colours", "style")
STYLE_FILE = ".mplstyle"
_STYLED = (
    "font.",
    "axes.",
    "xtick.",
    "ytick.",
    "lines.",
    "legend.",
    "grid.",
    "text.color",
    "figure.facecolor",
)
_CYCLE = "axes.prop_cycle"  # matplotlib evaluates it as code, so it is kept only as a list of colours


@dataclass(frozen=True)
class Look:
    labels: Mapping[str, str] = field(default_factory=dict)  # the user's words, by fitkit's
    colours: tuple[str, ...] = ()
    settings: Mapping[str, Any] = field(default_factory=dict)  # matplotlib's

    def worded(self, title: str) -> str:
        """An axis's title, in the user's words."""
        names = "|".join(map(re.escape, sorted(self.labels, key=len, reverse=True)))
        return (
            re.sub(rf"(?<!\w)(?:{names})(?!\w)", lambda name: self.labels[name[0]], title) if names else title
        )

    def with_options(self, options: Mapping[str, Any]) -> "Look":
        labels = options.get("labels") or {}
        if not isinstance(labels, Mapping) or not all(labels):
            raise InputError(
                "labels must pair names with your words", 'Write it like {"conversion": "Zn yield"}.'
            )
        settings = _style(options.get("style") or {})
        colours = settings.pop(_CYCLE, self.colours)
        settings |= _font(str(options["font"])) if options.get("font") else {}
        return replace(
            self,
            labels={**self.labels, **{str(name): str(text) for name, text in labels.items()}},
            colours=_colours(options.get("colours") or colours),
            settings={**self.settings, **settings},
        )


def with_style_read(options: Mapping[str, Any]) -> dict[str, Any]:
    """A style file as its settings, so that a project can keep them."""
    style = options.get("style")
    if not (isinstance(style, str | os.PathLike) and os.fspath(style).endswith(STYLE_FILE)):
        return dict(options)
    from matplotlib import rc_params_from_file

    if not (path := user_path(style)).is_file():
        raise InputError("there is no such file", "Check the name and the folder.", file=str(style))
    return {**options, "style": _plain(rc_params_from_file(path, use_default_template=False))}


def _plain(settings: Mapping[Any, Any]) -> dict[str, Any]:
    kept = {name: value for name, value in settings.items() if name.startswith(_STYLED)}
    if hasattr(cycle := kept.get(_CYCLE), "by_key"):
        kept[_CYCLE] = list(_colours(kept.pop(_CYCLE).by_key().get("color", []))) if cycle else []
    return kept


def _style(given: Any) -> dict[str, Any]:
    if not given:
        return {}
    import matplotlib.style

    if not isinstance(given, Mapping):
        if str(given) not in matplotlib.style.available:
            raise InputError(
                f"there is no matplotlib style '{given}'", suggest(given, matplotlib.style.available)
            )
        given = matplotlib.style.library[str(given)]
    settings = _plain(given)
    try:
        matplotlib.RcParams({name: value for name, value in settings.items() if name != _CYCLE})
    except (KeyError, ValueError) as error:
        raise InputError(f"the style cannot be used: {error.args[0]}", "Correct that setting.") from None
    return settings


def _font(given: str) -> dict[str, Any]:
    """From "Arial", "9 pt" or "Arial 9"."""
    from matplotlib.font_manager import fontManager

    found = re.fullmatch(r"(.*?)(?:[ ,]*(\d+(?:\.\d+)?) ?(?:pt)?)?", given.strip(), re.DOTALL)
    assert found
    installed = {entry.name.casefold(): entry.name for entry in fontManager.ttflist}
    family = (installed | {"serif": "DejaVu Serif", "sans": "DejaVu Sans"}).get(found[1].casefold())
    if found[1] and not family:
        raise InputError(
            f"the font '{found[1]}' is not installed", suggest(found[1], sorted(installed.values())[:30])
        )
    if found[2] and not 5 <= float(found[2]) <= 12:
        raise InputError(
            f"text of {found[2]} pt does not suit a journal's figure", "Give a size from 5 to 12."
        )
    return ({"font.family": [family]} if family else {}) | (
        {"font.size": float(found[2])} if found[2] else {}
    )


def _colours(given: Any) -> tuple[str, ...]:
    if not given:
        return ()
    from matplotlib.colors import is_color_like, to_hex

    colours = [each.strip() for each in re.split("[,;]", given)] if isinstance(given, str) else list(given)
    for each in (each for each in colours if not is_color_like(each)):
        raise InputError(f"'{each}' is not a colour", 'Give names or codes, as in "black,#D55E00".')
    return tuple(map(to_hex, colours))
