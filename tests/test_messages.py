"""One remedy, worded for the terminal, Python and the page, and followed by a program."""

import ast
import io
import pickle
import re
import shlex
from pathlib import Path

import pytest
from click.testing import CliRunner

import fitkit
from fitkit._design.case.keys import KEYS
from fitkit._messages import Blank, CaseKey, Message, Option, in_python, in_terminal, mentions, worded
from fitkit.cli import main
from fitkit.errors import InputError, error_text

PACKAGE = Path(fitkit.__file__).parent
TREES = {path: ast.parse(path.read_text("utf-8")) for path in PACKAGE.rglob("*.py")}
ROWS = "5,0.143\n10,0.271\n20,0.488\n40,0.784\n60,0.936\n"


def refusal(table, **options):
    with pytest.raises(InputError) as raised:
        fitkit.fit(io.BytesIO(table.encode()), **options)
    return raised.value


@pytest.mark.parametrize(
    ("mention", "terminal", "python"),
    [
        (Option("time_unit", "min", verb="pass"), "pass --time-unit min", 'pass time_unit="min"'),
        (Option("window"), "--window", "`window`"),
        (Option("sample_replaced", True), "--sample-replaced", "sample_replaced=True"),
        (Option("exclude", ["row 3"]), '--exclude "row 3"', 'exclude=["row 3"]'),
        (
            Option("columns", {"time": "1", "conversion": "2"}),
            "--column time=1 --column conversion=2",
            'columns={"time": "1", "conversion": "2"}',
        ),
        (CaseKey("feed.rate"), "[feed] rate", "[feed] rate"),
    ],
)
def test_each_caller_gets_its_own_terms(mention, terminal, python):
    error = InputError("it is unclear", "Try " + Message(mention) + ".", file="a.csv")
    assert (str(error), error.remedy) == (f"a.csv: it is unclear. Try {python}.", f"Try {python}.")
    assert error_text(error, in_terminal) == f"a.csv: it is unclear. Try {terminal}."


@pytest.mark.parametrize("name", ['5" bed', "it's $HOME", "a\\b", "60 °C; {x}"])
def test_a_users_name_survives_being_copied_from_the_advice(name):
    option = Option("exclude", [name])
    assert shlex.split(in_terminal(option)) == ["--exclude", name]
    assert ast.literal_eval(in_python(option).removeprefix("exclude=")) == [name]


def test_users_text_is_never_reworded():
    error = refusal("time (min),X,T (C)\n5,0.1,50\n10,0.2,--window\n")
    assert "'--window' in column" in str(error)
    assert mentions(error.cause + error.remedy) == [Option("columns", {"ignore": "T (C)"}, "pass")]
    assert worded("pass --window", in_python) == "pass --window"


def test_an_error_comes_back_whole_from_another_process():
    sent = InputError("no unit", Message(Option("time_unit", "h"), "."), file="a.xlsx", sheet="S", cell="A1")
    back = pickle.loads(pickle.dumps(sent))  # noqa: S301
    assert (back.args, vars(back)) == (sent.args, vars(sent))
    assert error_text(back, in_terminal) == "a.xlsx, sheet 'S', cell A1: no unit. --time-unit h."


def test_a_program_can_follow_the_advice_to_the_answer():
    table, options = f"{ROWS}70,oops\n80,0.992\n", {}
    for option in refusal(table).advice:
        options = option.merged_into(options)
    assert options == {"columns": {"time": "1", "conversion": "2"}, "time_unit": "min"}
    assert "100" in str(fitkit.fit(io.BytesIO(table.encode()), **options))


def test_advice_adds_to_what_was_given_and_a_blank_cannot_be_followed():
    given = {"exclude": "row 2", "units": {"time": "h"}}
    assert Option("exclude", ["row 3"]).merged_into(given)["exclude"] == ["row 2", "row 3"]
    assert Option("units", {"mass": "g"}).merged_into(given)["units"] == {"time": "h", "mass": "g"}
    for option in (Option("window"), Option("columns", {"time": Blank("HEADER")})):
        with pytest.raises(ValueError, match="no value"):
            option.merged_into(given)


def test_a_warning_is_in_pythons_terms_when_printed_and_plain_text_in_json():
    table = "time (min),X (%)\n" + ROWS
    result = fitkit.fit(io.BytesIO(table.encode()))
    assert 'units={"conversion": "fraction"}' in " ".join(str(result).split())
    assert "--unit conversion=fraction" in result.to_dict()["warnings"][0]
    assert {type(note) for key in ("warnings", "assumptions") for note in result.to_dict()[key]} == {str}
    assert "--time-unit min" in CliRunner().invoke(main, ["fit", "-"], input="time,X\n" + ROWS).stderr


def raw_flags(tree):
    docstrings = {node.value for node in ast.walk(tree) if isinstance(node, ast.Expr)}
    for node in ast.walk(tree):
        is_text = isinstance(node, ast.Constant) and isinstance(node.value, str)
        if (is_text or isinstance(node, ast.JoinedStr)) and node not in docstrings:
            yield from re.findall(r"(?<![\w-])--(?!help\b)[a-z{][\w-]*", ast.unparse(node))


def test_only_the_command_line_spells_a_flag():
    assert set(raw_flags(ast.parse('a = "Pass --window."; b = f"or --{name}"'))) == {"--window", "--{name"}
    outside = {path: tree for path, tree in TREES.items() if path.parent.name != "cli"}
    assert [(path.name, flag) for path, tree in outside.items() for flag in raw_flags(tree)] == []


def first_arguments(function):
    calls = (node for tree in TREES.values() for node in ast.walk(tree) if isinstance(node, ast.Call))
    firsts = (call.args[0] for call in calls if ast.unparse(call.func) == function)
    return {first.value for first in firsts if isinstance(first, ast.Constant)}


def test_messages_name_only_options_and_keys_that_exist():
    flags = {flag for command in main.commands.values() for each in command.params for flag in each.opts}
    assert set() < {in_terminal(Option(name)) for name in first_arguments("Option")} <= flags
    assert set() < first_arguments("CaseKey") <= {f"{table}.{key}" for table in KEYS for key in KEYS[table]}
