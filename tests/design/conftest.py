import tomllib

import pytest

import fitkit


@pytest.fixture(scope="session")
def design(datasets):
    """Runs an example, or nothing, with some tables amended. None removes a key or a table."""

    def run(example=None, **changes):
        text = (datasets / "design" / f"{example}.toml").read_text(encoding="utf-8") if example else ""
        case = tomllib.loads(text)
        for table, entries in changes.items():
            case[table] = None if entries is None else case.get(table, {}) | entries
        return fitkit.design({name: table for name, table in case.items() if table is not None}).to_dict()

    return run
