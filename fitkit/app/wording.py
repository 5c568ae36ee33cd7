"""Options and case keys as the page names them: by the labels of its fields."""

from collections.abc import Iterable, Sequence

from fitkit._core.phrases import listed
from fitkit._messages import Blank, CaseKey, Mention, Option, Wording, mentions
from fitkit._reading.reader import as_texts, spoken
from fitkit.app.fields import FURTHER_KEYS, Field
from fitkit.app.kinds import KINDS

# The controls of the other steps.
_ELSEWHERE = {field.name: field.label for kind in KINDS.values() for field in kind.fields} | {
    "sieve": "Sieve analysis",
    "blank": "Blank runs",
    "series": "Series",
}


def named_fields(text: str, fields: Sequence[Field]) -> list[Field]:
    names = {name for mention in mentions(text) for name in _names(mention)}
    is_lacking = any("." in name for name in names - {field.name for field in fields})
    return [field for field in fields if field.name in names or (is_lacking and field is FURTHER_KEYS)]


def _names(mention: Mention) -> list[str]:
    is_gaps = isinstance(mention, Option) and mention.name == "elsewhere" and mention.value
    return list(mention.value) if is_gaps and isinstance(mention, Option) else [mention.name]


def roles_wanting_units(texts: Iterable[str]) -> list[str]:
    named = (mention for text in texts for mention in mentions(text))
    return [
        role for each in named if isinstance(each, Option) and each.name == "units" for role in each.value
    ]


def on_page(fields: Sequence[Field]) -> Wording:
    by_name = {field.name.removeprefix("ask."): field for field in fields}

    def wording(mention: Mention) -> str:
        field = by_name.get(mention.name)
        if isinstance(mention, CaseKey):
            return f"“{field.label}”" if field else f"{mention.name} under “{FURTHER_KEYS.label}”"
        if mention.name == "elsewhere":
            named = [by_name.get(name, field) for name in (mention.value or ())]
            labels = listed(dict.fromkeys(f"“{each.label}”" for each in named if each)) if any(named) else ""
            return "fill in " * bool(mention.verb) + (labels or "“Conditions not in the table”")
        if not (settings := _settings(mention, field)):
            return f"“{_ELSEWHERE.get(mention.name, spoken(mention.name))}”"
        verb = mention.verb and ("Set " if mention.verb[0].isupper() else "set ")
        joint = " to " if verb else " set to "
        return verb + " and ".join(control + (value and joint + value) for control, value in settings)

    return wording


def _settings(option: Option, field: Field | None) -> list[tuple[str, str]]:
    """Each control, and what to enter in it where that is known."""
    if option.name == "columns":
        if not option.has_value:
            return [("“Read as”", " and ".join(map(spoken, option.value or ())) if option.verb else "")]
        pairs = ((role, header) for role, headers in option.value.items() for header in as_texts(headers))
        return [(f"“Read as” of '{header}'", spoken(role)) for role, header in pairs]
    if option.name == "units":
        return [
            (f"the “Unit” of {spoken(role)}", "" if isinstance(unit, Blank) else unit)
            for role, unit in option.value.items()
        ]
    return [(f"“{field.label}”", _entry(option, field) if option.has_value else "")] if field else []


def _entry(option: Option, field: Field) -> str:
    if field.form == "switch":
        return "yes"
    if field.form == "pairs":
        return "; ".join(f"{name}={value}" for name, value in option.value.items())
    text = "; ".join(option.value) if isinstance(option.value, list) else str(option.value)
    return (field.choices or {}).get(text, text)
