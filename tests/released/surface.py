"""What programs may rely on, as plain data.

Run as a script, with an unpacked release first on the path, this writes that release's record:

    PYTHONPATH=RELEASE python tests/released/surface.py RELEASE/datasets > tests/released/COMMIT.json

A record is never written again; a later release gets its own.
"""

import importlib
import inspect
import json
import sys
import tempfile
import warnings
from pathlib import Path

import click
import numpy
import pandas
from click.testing import CliRunner

import fitkit
from fitkit import cli, models

MODULES = ("fitkit", "fitkit.errors", "fitkit.models", "fitkit.fitting", "fitkit.reactors")
PREDICTION = {"gas_velocity": "3 m/s", "solids_flux": "15 kg/m2/s", "length": "4 m"}
PROPERTIES = {
    "molar_density": "40000 mol/m3",
    "stoichiometry": 1,
    "diffusivity": "1e-9 m2/s",
}
# The members that the manual and the docstrings promise; the others of these classes are private.
SUPPORTED = {
    "ParticleModel": {"name", "step", "equation", "conversion", "reduced_time"},
    "BubblingBed": {"regime", "bubble_velocity", "bubble_fraction", "gas_conversion"},
}
# Keyed by step, so that which keys appear is a finding.
FINDINGS = ("probabilities",)


def arguments(function):
    return [
        {"name": p.name, "kind": p.kind.name} | ({} if p.default is p.empty else {"default": repr(p.default)})
        for p in inspect.signature(function).parameters.values()
    ]


def members(kind, instance=None):
    names = {*dir(instance or kind), *getattr(kind, "__dataclass_fields__", ())} - set(dir(Exception))
    names = {name for name in names if name[0] != "_"} & SUPPORTED.get(kind.__name__, names)
    return {name: getattr(kind, name, None) for name in sorted(names)}


def python_names(examples):
    """Each public name, with its arguments if it is a function."""
    found = {"InputError()": fitkit.InputError.__init__}
    for module in map(importlib.import_module, MODULES):
        for name in module.__all__:
            found[f"{module.__name__}.{name}"] = value = getattr(module, name)
            if inspect.isclass(value):
                found |= {f"{name}.{key}": member for key, member in members(value).items()}
    for name, instance in examples.items():
        found |= {f"{name}.{key}": member for key, member in members(type(instance), instance).items()}
    return {name: arguments(value) if inspect.isfunction(value) else None for name, value in found.items()}


def command_line():
    found = set()
    for name, command in {"": cli.main, **cli.main.commands}.items():
        found.add(f"fitkit {name}".strip())
        for place, p in enumerate(p for p in command.params if isinstance(p, click.Argument)):
            found.add(f"fitkit {name} argument {place}" + (" ..." if p.nargs == -1 else ""))
            found |= {f"fitkit {name} argument {place} {choice}" for choice in getattr(p.type, "choices", ())}
        for p in (p for p in command.params if isinstance(p, click.Option)):
            for flag in (f"fitkit {name} {spelling}" for spelling in (*p.opts, *p.secondary_opts)):
                found.add(flag if p.is_flag else f"{flag} VALUE")
                found |= {f"{flag} {choice}" for choice in getattr(p.type, "choices", ())}
                found |= {f"{flag} repeated"} if p.multiple else set()
    return sorted(found)


def key_paths(value, path=""):
    if isinstance(value, list):
        return {found for item in value for found in key_paths(item, f"{path}[]")}
    if not isinstance(value, dict) or path.endswith(FINDINGS):
        return set()
    # An estimate has a note only when it needs one.
    kept = {key: item for key, item in value.items() if not (key == "note" and "value" in value)}
    return {
        found for key, item in kept.items() for found in {f"{path}.{key}", *key_paths(item, f"{path}.{key}")}
    }


def leach():
    """Simulated: reaction control, with every condition varied."""
    centre = {
        "T (K)": 330,
        "acid (M)": 1,
        "solid/liquid (g/L)": 50,
        "diameter (um)": 80,
        "reductant (M)": 0.2,
    }
    changes = [{}, *({name: value * factor} for name, value in centre.items() for factor in (0.94, 1.06))]
    tables, exposure = [], numpy.linspace(0.05, 0.9, 8)
    for at in (centre | change for change in changes):
        tau = 60 * numpy.exp(6e3 / at["T (K)"] - 6e3 / 330) * at["diameter (um)"] / 80 / at["acid (M)"]
        tau *= (at["solid/liquid (g/L)"] / 50 * 0.2 / at["reductant (M)"]) ** 0.8
        tables.append(pandas.DataFrame(at | {"time (min)": tau * exposure, "X": 1 - (1 - exposure) ** 3}))
    return pandas.concat(tables)


def predictions(fit):
    """What `fitkit predict --json` prints for each kind of question."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "result.json").write_text(json.dumps(fit.to_dict()), encoding="utf-8")
        Path(folder, "new.csv").write_text("time (min)\n10\n", encoding="utf-8")
        questions = (["--time", "10 min"], ["--conversion", "50%"], [str(Path(folder, "new.csv"))])
        answers = (CliRunner().invoke(cli.main, ["predict", folder, *each, "--json"]) for each in questions)
        return [json.loads(answer.stdout) for answer in answers]


def surface(datasets):
    sizes = datasets / "kinetics/simulated-three-sizes.csv"
    tables = (
        "simulated-four-temperatures",
        "simulated-short-run",
        "textbook-roaster",
        "textbook-size-against-tau",
    )
    fits = [fitkit.fit(datasets / f"kinetics/{name}.csv") for name in tables]
    fits.append(fitkit.fit(datasets / "kinetics/simulated-mixed-control.csv", model="mixed"))
    with_concentration = pandas.read_csv(sizes, comment="#").assign(**{"concentration (mol/L)": 1.0})
    fits.append(
        fitkit.fit(
            with_concentration,
            model="reaction",
            terms=["x_max", "x0", "lag"],
            departures=["size_spread"],
            **PROPERTIES,
        )
    )
    downer = fitkit.fit_downer(datasets / "downer/simulated-ozone.csv", tanks="scan", predict=[PREDICTION])
    with warnings.catch_warnings(action="ignore"):
        prediction = downer.predict(**PREDICTION)
    keys = {
        "kinetics": [fit.to_dict() for fit in fits],
        "downer": [downer.to_dict()],
        "predict": [prediction],
    }
    whole = fitkit.fit(leach(), departures=["size_spread"], fix={"geometric_deviation": 1.05})
    keys |= {
        "whole study": [whole.to_dict()],
        "programme": [fitkit.fit(datasets / "kinetics/simulated-four-ramps.csv").to_dict()],
        "kinetics prediction": predictions(fits[0]),
    }
    with warnings.catch_warnings(action="ignore"):
        predicted = fits[0].predict(pandas.DataFrame({"time (min)": [10]}))
    for case in sorted(datasets.glob("design/*.toml")):
        keys[f"design {case.stem}"] = [fitkit.design(case).to_dict()]
    reading = fitkit.read(sizes)
    examples = {
        "fit()": fits[0],
        "fit_downer()": downer,
        "read()": reading,
        "InputError": fitkit.InputError(""),
    }
    return {
        "python": python_names(examples),
        "lists": {
            "command line": command_line(),
            "tidy columns": sorted(reading.to_frame().columns),
            "prediction columns": sorted(predicted.columns),
            "models": sorted(
                f"{geometry} {product} {name}"
                for geometry in ("sphere", "cylinder", "plate")
                for product in ("firm", "flaking")
                for model in models.particle_models(geometry, product)
                for name in (model.name, *model.aliases)
            ),
        }
        | {f"{kind} keys": sorted(set().union(*map(key_paths, found))) for kind, found in keys.items()},
    }


def accepted_names():
    """No public function lists these, so they are read from where the release keeps them."""
    from fitkit._design.case.keys import KEYS
    from fitkit._downer import api as downer
    from fitkit._kinetics import api as kinetics

    options = {"read": kinetics.READING_OPTIONS, "fit": kinetics._OPTIONS, "fit_downer": downer._OPTIONS}
    return {"options": options, "case keys": KEYS}


if __name__ == "__main__":
    print(json.dumps(surface(Path(sys.argv[1])) | accepted_names(), indent=1, ensure_ascii=False))
