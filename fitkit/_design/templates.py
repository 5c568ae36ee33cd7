"""Case files to fill in: the commented examples that ship with fitkit."""

from fitkit._core.examples import examples_folder
from fitkit._core.phrases import suggest
from fitkit.errors import InputError

_EXAMPLES = {"design": "mixed-flow"}  # where a kind is not named after its example
CASE_KINDS = (
    "design",
    "plug-flow",
    "stages",
    "rtd",
    "properties",
    "scale-up",
    "gas-balance",
    "leach-train",
    "moving-bed",
    "pellet-shaft",
    "elutriation",
    "bubbling-bed",
    "shrinking",
    "growing",
    "instantaneous",
)


def case_template(kind: str) -> str:
    if kind not in CASE_KINDS:
        raise InputError(f"unknown kind of case '{kind}'", suggest(kind, CASE_KINDS))
    return (examples_folder() / "design" / f"{_EXAMPLES.get(kind, kind)}.toml").read_text(encoding="utf-8")
