"""The commands, and the case file, that repeat what the page did."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

from fitkit._core.files import safe_name
from fitkit._messages import Option
from fitkit.app.inputs import File

CASE_FILE = "reactor.toml"


def study_name(files: Sequence[File]) -> str:
    return safe_name(files[0].stem)


def fit_words(command: str, files: Sequence[File], options: Mapping[str, Any]) -> list[str]:
    names = [_path(file.name) for file in files]
    given = {name: _path(value.name) if name == "sieve" else value for name, value in options.items()}
    given |= {"blank": [_path(each.name) for each in options["blank"]]} if "blank" in options else {}
    given |= {name: "none" for name, value in given.items() if value == []}
    given["out"] = _folder(files)
    return ["fitkit", command, *names, *(word for pair in given.items() for word in Option(*pair).words())]


def case_file(case: Mapping[str, Mapping[str, Any]], files: Sequence[File]) -> File:
    lines = []
    tables = with_fit(case, result_path(study_name(files)))
    metals = tables.pop("metals", {})
    tables |= {f"metals.{json.dumps(name, ensure_ascii=False)}": each for name, each in metals.items()}
    for table, entries in tables.items():
        # JSON writes strings, lists and tables of them as TOML does, but for the sign within a table.
        pairs = (
            f"{key} = {json.dumps(value, ensure_ascii=False, separators=(', ', ' = '))}"
            for key, value in entries.items()
        )
        lines += [f"[{table}]", *pairs, ""]
    return File(CASE_FILE, "\n".join(lines).encode())


def result_path(name: str) -> str:
    return f"reports/{name}/result.json"


def with_fit(case: Mapping[str, Mapping[str, Any]], fit: Any) -> dict[str, Mapping[str, Any]]:
    return {**case, "kinetics": {"from": fit, **case["kinetics"]}}


def _path(name: str) -> str:
    return f"./{name}" if name.startswith("-") else name


def _folder(files: Sequence[File]) -> str:
    return f"reports/{study_name(files)}"
