import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from fitkit._core.units import Unit
from fitkit._render.document import Table
from fitkit._render.html import blocks_html
from fitkit._render.numbers import PERCENT, estimate_cell, format_estimate, format_estimates, format_number
from fitkit._render.text import blocks_text
from fitkit.fitting._estimate import AT_BOUND, UNDETERMINED, Estimate

MINUTES = Unit("min", 60.0)


def parsed(text):
    plain = text.translate(str.maketrans("−⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "--0123456789"))
    return float(plain.replace("×10", "e"))


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (0, "0"),
        (1234.5, "1230"),
        (0.99996, "1"),
        (-0.012345, "−0.0123"),
        (2.19e-7, "2.19×10⁻⁷"),
        (9.999e8, "1×10⁹"),
        (None, "–"),
        (math.nan, "–"),
        (math.inf, "∞"),
    ],
)
def test_number(value, text):
    assert format_number(value) == text


@pytest.mark.parametrize(
    ("estimate", "unit", "text"),
    [
        (Estimate(740.7, 15, 708.6, 775.8), MINUTES, "12.3 min (11.8 to 12.9)"),
        (Estimate(0.88123, 0.005, 0.8701, 0.8924), PERCENT, "88.1% (87.0 to 89.2)"),
        (Estimate(5432.1, 300, 4812.0, 6079.0), None, "5400 (4800 to 6100)"),
        (Estimate(300.0, None, 186.0, None, UNDETERMINED), MINUTES, f"5 min (at least 3.1; {UNDETERMINED})"),
        (Estimate(2.0, note=UNDETERMINED), None, f"2 ({UNDETERMINED})"),
        (Estimate(0.0, 0.1, 0.0, 0.3, AT_BOUND), None, "0.00 (0.00 to 0.30; at the limit allowed)"),
        (Estimate(3.0, 9.0, 0.0012, 5100.0), None, "3 (0.0012 to 5100)"),
        (Estimate(0.00419, 0.001, 0.00383, 0.0168), None, "0.0042 (0.0038 to 0.0168)"),
        (Estimate.fixed(0.8), None, "0.8 (fixed)"),
    ],
)
def test_estimate_is_rounded_to_its_uncertainty_and_keeps_its_note(estimate, unit, text):
    assert format_estimate(estimate, unit) == text


@given(st.floats(-30, 30), st.floats(-4, 1), st.sampled_from([-1, 1]))
def test_rounding_moves_nothing_by_more_than_a_tenth_of_the_interval(power, precision, sign):
    value = sign * 10**power
    half = abs(value) * 10**precision
    shown, low, _, high = format_estimate(Estimate(value, half / 2, value - half, value + half)).split()
    found = [parsed(text.strip("()")) for text in (shown, low, high)]
    assert found == pytest.approx([value, value - half, value + half], abs=half / 5)


def test_a_caveat_on_every_number_of_a_sentence_is_said_once():
    doubtful, sound = Estimate(2.0, note=UNDETERMINED), Estimate(3.0)
    plain = Unit("")
    both = format_estimates([("a", doubtful, plain), ("b", doubtful, plain)])
    assert both == f"a 2; b 2 (both: {UNDETERMINED})"
    assert format_estimates([("a", doubtful, plain), ("b", sound, plain)]) == f"a 2 ({UNDETERMINED}); b 3"


def test_a_table_marks_every_number_that_a_repeated_caveat_is_about():
    notes = (UNDETERMINED, None, UNDETERMINED, "fit failed")
    table = Table("", ("",), tuple((estimate_cell(Estimate(2.0, note=note), Unit("")),) for note in notes))
    assert blocks_text([table]).split("\n  ") == ["  2*", "2", "2*", "2 (fit failed)", f"* {UNDETERMINED}"]
    assert blocks_html([table]).count(UNDETERMINED) == 1
