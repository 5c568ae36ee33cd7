"""The names of reagents, and which of several does the leaching."""

import re

from fitkit._reading.text import vocabulary as words

_NOT_THE_NAME = re.compile(
    r"(?i:\b(?:concentra\w*|conc|konz\w*|molarity|initial|dosage|dose|of|partial|vol|wt)\b\.?)"
    r"|^[cC](?:_?[aA]?[0t]?$|[_ (])|[\[\]]0?|^\(|(?<!II)\)$"
)
_STRONG = words.pattern(
    "lixiviant, leachant, leaching agent, h2so4, hcl, hno3, sulfuric, sulphuric, *chloric, nitric"
)
_LIXIVIANT = words.pattern(
    "acid, acidity, *säure, acide, ácido, citric, acetic, oxalic, h3po4, hf, hclo4, naoh, koh, caustic, nh3,"
    " ammonia, nh4oh, cyanide, nacn, kcn, 酸"
)
_AFTER_AMOUNT = re.compile(
    r" ?(?:of )?((?:[A-Z][a-z]?\d*){2,}(?:\((?:[A-Z][a-z]?\d*)+\)\d*)?"
    r"|[A-Z][a-z]?(?:\d\+?|\([IV]+\))"
    r"|(?:[a-z]+ic )?acid|(?:hydrogen )?peroxide|reductant|oxidant"
    r"|glucose|thiourea|ammonia|cyanide)(?![^\W_])"
)
SPENT = words.pattern("final, residual, remaining, end, consum*, spent")


def reagent_name(stem: str) -> str:
    """ "Peroxide" for "Peroxide concentration"; empty for a header that names no substance."""
    return " ".join(_NOT_THE_NAME.sub(" ", stem.replace("_", " ")).split()).strip(",:-")


def reagent_after(text: str) -> str:
    """The substance that follows an amount, as in "1 M H2SO4"."""
    found = _AFTER_AMOUNT.match(text.replace("_", " "))
    return found[1] if found else ""


def precedence(name: str) -> int:
    """Lower for a likelier main reagent."""
    folded = words.fold(name)
    if _STRONG.search(folded):
        return 0
    return 1 if _LIXIVIANT.search(folded) else 2 if not name else 4 if folded.endswith("pressure") else 3


def is_main(name: str) -> bool:
    return precedence(name) <= 2
