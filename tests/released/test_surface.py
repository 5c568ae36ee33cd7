"""Whatever commit 8ee9ca5 offered is still there. Additions are free."""

import json
from pathlib import Path

import pytest

import fitkit
from tests.released.surface import surface

RELEASED = json.loads((Path(__file__).parent / "8ee9ca5.json").read_text(encoding="utf-8"))


@pytest.fixture(scope="module")
def today(datasets):
    return surface(datasets)


@pytest.mark.parametrize("name", RELEASED["lists"])
def test_no_command_flag_model_or_key_is_gone(today, name):
    assert sorted(set(RELEASED["lists"][name]) - set(today["lists"][name])) == []


def test_no_name_is_gone(today):
    assert sorted(RELEASED["python"].keys() - today["python"].keys()) == []


@pytest.mark.parametrize("name", [name for name, old in RELEASED["python"].items() if old])
def test_every_released_call_still_means_the_same(today, name):
    old, new = RELEASED["python"][name], today["python"][name]
    by_name = {argument["name"]: argument for argument in new}
    for place, argument in enumerate(old):
        now = by_name.pop(argument["name"])
        assert argument.items() <= now.items()
        if argument["kind"].startswith("POSITIONAL"):
            assert new[place] is now
    assert all("default" in added or added["kind"].startswith("VAR") for added in by_name.values())


def complaint(job, *arguments, **options):
    with pytest.raises(fitkit.InputError) as caught:
        job(*arguments, **options)
    return str(caught.value)


@pytest.mark.parametrize("job", RELEASED["options"])
def test_every_option_is_still_known(job, tmp_path):
    function, absent = getattr(fitkit, job), tmp_path / "absent.csv"
    assert complaint(function, absent, never_offered=None) != complaint(function, absent)
    assert complaint(function, absent, **dict.fromkeys(RELEASED["options"][job])) == complaint(
        function, absent
    )


@pytest.mark.parametrize("table", RELEASED["case keys"])
def test_every_case_key_is_still_known(table):
    # Keys are checked in order, so the complaint reaches the last only if all before it are known.
    keys = [*RELEASED["case keys"][table], "never_offered"]
    assert "unknown key 'never_offered'" in complaint(fitkit.design, {table: dict.fromkeys(keys, 1)})
