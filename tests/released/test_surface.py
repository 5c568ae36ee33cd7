"""Whatever a released commit offered is still there. Additions are free."""

import json
from pathlib import Path

import pytest

import fitkit
from tests.released.surface import surface

RELEASES = {
    commit: json.loads((Path(__file__).parent / f"{commit}.json").read_text(encoding="utf-8"))
    for commit in ("8ee9ca5", "912d0bc")
}


def each_released(part):
    """Parametrises a test by the name and the record of each entry in that part of each release."""
    entries = [
        pytest.param(name, old, id=f"{commit} {name}")
        for commit, record in RELEASES.items()
        for name, old in record[part].items()
        if old
    ]
    return pytest.mark.parametrize(("name", "old"), entries)


@pytest.fixture(scope="module")
def today(datasets):
    return surface(datasets)


@each_released("lists")
def test_no_command_flag_model_or_key_is_gone(today, name, old):
    assert sorted(set(old) - set(today["lists"][name])) == []


@pytest.mark.parametrize("commit", RELEASES)
def test_no_name_is_gone(today, commit):
    assert sorted(RELEASES[commit]["python"].keys() - today["python"].keys()) == []


@each_released("python")
def test_every_released_call_still_means_the_same(today, name, old):
    new = today["python"][name]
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


@each_released("options")
def test_every_option_is_still_known(name, old, tmp_path):
    function, absent = getattr(fitkit, name), tmp_path / "absent.csv"
    assert complaint(function, absent, never_offered=None) != complaint(function, absent)
    assert complaint(function, absent, **dict.fromkeys(old)) == complaint(function, absent)


@each_released("case keys")
def test_every_case_key_is_still_known(name, old):
    # Keys are checked in order, so the complaint reaches the last only if all before it are known.
    keys = [*old, "never_offered"]
    assert "unknown key 'never_offered'" in complaint(fitkit.design, {name: dict.fromkeys(keys, 1)})
