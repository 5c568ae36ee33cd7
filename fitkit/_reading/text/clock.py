"""Times written as h:mm:ss, as "1 h 30 min" or as timestamps."""

import re
from datetime import UTC, datetime

from fitkit._core.units import find_unit

DAY = 86400.0
_CLOCK = re.compile(
    r"(?:(\d+) ?d(?:ays?)?,? )?(\d+):([0-5]?\d)(?::([0-5]?\d))?([.,]\d+)?(?: ?([ap])\.?m\.?)?", re.I
)
_PART = r"(\d+(?:[.,]\d+)?) ?([^\W\d]+)"
_PARTS = re.compile(rf"(?:{_PART} ?){{2,4}}|\d+ ?h ?[0-5]\d")
_DATE = re.compile(r"(\d{1,4})([-/.年]) ?(\d{1,2})(?:\2|月) ?(\d{1,4})日?(?:(?:T|,? )(.*:.*))?")
_NAMED_MONTH = re.compile(
    r"(?:[a-z]{3,9},? )?(?:\d{1,2}[-. ]+)?(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)"
    r"[a-z]*[-., ]+\d[-\d:,.+ apmutcg]+",
    re.IGNORECASE,
)


def looks_like_time(text: str) -> bool:
    return clock_seconds(text) is not None or any(
        timestamp(text, order) is not None for order in ("dmy", "mdy")
    )


def has_two_fields(text: str) -> bool:
    """10:30 is hours and minutes, or minutes and seconds."""
    found = _CLOCK.fullmatch(text)
    return bool(found and not (found[1] or found[4] or found[5] or found[6]))


def clock_seconds(text: str, leading_minutes: bool = False) -> float | None:
    found = _CLOCK.fullmatch(text)
    if not found:
        return _summed_parts(text)
    days, first, second, third, decimals, half = found.groups()
    fraction = float(f"0.{decimals[1:]}") if decimals else 0.0
    if third is None and (decimals or (leading_minutes and has_two_fields(text))):
        return 60 * float(first) + float(second) + fraction
    hours = float(first) % 12 + 12 * (half.lower() == "p") if half else float(first)
    return DAY * float(days or 0) + 3600 * hours + 60 * float(second) + float(third or 0) + fraction


def _summed_parts(text: str) -> float | None:
    if not _PARTS.fullmatch(text):
        return None
    total = 0.0
    for amount, name in re.findall(_PART, f"{text}min" if text[-1].isdigit() else text):
        unit = find_unit("min" if name == "m" else name, "time")
        if unit is None:
            return None
        total += unit.to_si(float(amount.replace(",", ".")))
    return total


def iso_timestamp(text: str) -> float | None:
    """The form that loggers write by the hundred thousand."""
    try:
        return _seconds(datetime.fromisoformat(text)) if text[4:5] == "-" and text[13:14] == ":" else None
    except (ValueError, OverflowError):
        return None


def timestamp(text: str, order: str) -> float | None:
    """Seconds since 1970. `order` is "dmy" or "mdy"."""
    if (seconds := iso_timestamp(text)) is not None:
        return seconds
    try:
        if found := _DATE.fullmatch(text):
            return _numeric_timestamp(found, order)
        if _NAMED_MONTH.fullmatch(text):
            from dateutil.parser import parse

            return _seconds(parse(text, default=datetime(2000, 1, 1), ignoretz=True))
    except (ValueError, OverflowError):
        pass
    return None


def _numeric_timestamp(found: re.Match[str], order: str) -> float | None:
    first, mark, second, third, rest = found.groups()
    if len(first) == 4:
        year, month, day = first, second, third
    elif len(third) == 4 or (len(third) == 2 and (rest or mark == "/")):
        year = third if len(third) == 4 else f"20{third}"
        day, month = (second, first) if order == "mdy" else (first, second)
    else:
        return None
    date = datetime(int(year), int(month), int(day))
    seconds = clock_seconds(rest) if rest else 0.0
    if seconds is not None:
        return _seconds(date) + seconds
    zoned = re.sub(r" ?(?:UTC|GMT)$", "Z", rest).replace(" ", "")
    return _seconds(datetime.fromisoformat(f"{date.date()}T{zoned}"))


def _seconds(moment: datetime) -> float:
    return (moment if moment.tzinfo else moment.replace(tzinfo=UTC)).timestamp()
