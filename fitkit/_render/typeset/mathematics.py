"""An equation's text as a tree that the PDF sets as mathematics. Every leaf is data, and never markup."""

import re
from collections.abc import Iterator, Sequence
from typing import Any

Node = dict[str, Any]
_TOKEN = r"\d+(?:\.\d+)?(?:×10[⁻⁰¹²³⁴⁵⁶⁷⁸⁹]+)?| / |kJ/mol|_[^\W_]+|[^\W\d_⁰¹²³⁴⁵⁶⁷⁸⁹]+|."
_CLOSING = {"(": ")", "[": "]"}
_OPERATORS = ("+", "−", "=", "·", ",")
_SYMBOLS = ("RT", "ds", "dt")  # two letters that are not a word


def mathematics(text: str, names: Sequence[str] = ()) -> list[Node]:
    """`names` are the user's own, which stay as they are wherever they stand in square brackets."""
    own = "".join(f"{re.escape(f'[{name}]')}|" for name in names)
    return _sequence(iter(re.findall(own + _TOKEN, text)), "")


def _sequence(tokens: Iterator[str], closing: str) -> list[Node]:
    nodes: list[Node] = []
    for token in tokens:
        if token == closing:
            break
        if token == "^" and nodes:
            nodes[-1] = {"base": [nodes[-1]], "sup": _bare(_atom(next(tokens, ""), tokens))}
        elif nodes and len(token) > 1 and token[0] == "_":
            nodes[-1] = {"base": [nodes[-1]], "sub": [{"word": token[1:]}]}
        elif nodes and token.isdigit() and "symbol" in nodes[-1]:
            nodes[-1] = {"base": [nodes[-1]], "sub": [{"word": token}]}
        else:
            nodes.append(_atom(token, tokens))
    return _with_fractions(nodes)


def _atom(token: str, tokens: Iterator[str]) -> Node:
    if token in _CLOSING:
        return {"brackets": token + _CLOSING[token], "inside": _sequence(tokens, _CLOSING[token])}
    if token in (*_OPERATORS, " / "):
        return {"operator": token}
    if number := re.fullmatch(r"([\d.]+×10)(.+)", token):
        power = number[2].translate(str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "−0123456789"))
        return {"base": [{"word": number[1]}], "sup": [{"word": power}]}
    return (
        {"symbol": token} if token in _SYMBOLS or (len(token) == 1 and token.isalpha()) else {"word": token}
    )


def _bare(node: Node) -> list[Node]:
    return list(node.get("inside", [node]))


def _with_fractions(nodes: list[Node]) -> list[Node]:
    """What stands between an operator and ' / ' goes over the one thing after it."""
    space, done = {"word": " "}, list[Node]()
    beside = [
        {"operator"} & {*before, *after}
        for before, after in zip([{}, *nodes], [*nodes[1:], {}], strict=False)
    ]
    rest = (node for node, is_beside in zip(nodes, beside, strict=True) if node != space or not is_beside)
    for node in rest:
        if node.get("operator") == " / ":
            start = max((at + 1 for at, each in enumerate(done) if "operator" in each), default=0)
            done[start:] = [{"over": done[start:], "under": _bare(next(rest, space))}]
        else:
            done.append(node)
    return done
