"""What the interactive plots are given, against the equations that the data were made from."""

import json

import numpy as np
import pytest

from fitkit.app import work
from fitkit.app.choices import Choices
from fitkit.app.inputs import File, example, example_paths
from fitkit.app.kinds import KINDS
from fitkit.app.preview import read


def fitted(choices):
    return work.fit(choices, read(choices), lambda *_: None)


@pytest.mark.parametrize("name", [name for kind in KINDS for name in example_paths(kind)])
def test_every_examples_curves_pass_through_its_points(name):
    plot = fitted(Choices(*example(name))).plot
    main = plot.panels[0]
    line = main.traces[0].curve
    runs = [trace for trace in main.traces if trace.run]
    full_scale = max(np.nanmax(np.abs(run.y)) for run in runs)
    assert runs and len(json.loads(plot.json())["panels"]) == len(plot.panels)
    for run in runs:
        x, y = (each[run.used if run.used is not None else ...] for each in (run.x, run.y))
        assert np.sqrt(np.mean((np.interp(x, *(run.curve or line)[:2]) - y) ** 2)) < 0.06 * full_scale


def test_a_point_of_a_trend_stands_for_its_own_run():
    rows = "run,diameter (mm),tau (min)\nc,3,36\na,1,4\nodd,4,20\nb,2,16\n"
    choices = Choices((File("tau.csv", rows.encode()),))
    (panel,) = fitted(choices).plot.panels
    (odd,) = (trace for trace in panel.traces if trace.y.size and trace.y[0] == pytest.approx(-np.log(20)))
    assert (odd.label, panel.x) == ("odd, 4 mm", "ln[diameter (mm)]")
    (panel,) = fitted(choices.entered(odd.run.key.entry("out"), "yes")).plot.panels
    diameters, rates = np.exp(panel.traces[0].curve[:2])
    assert 1 / rates == pytest.approx(4 * diameters**2)


def test_a_downers_curves_follow_a_renamed_run_and_the_users_length_unit(datasets):
    head, *rows = (datasets / "downer" / "simulated-high-conversion.csv").read_text().splitlines()[1:]
    in_cm = [
        ",".join([*cells[:2], f"{100 * float(cells[2])}", *cells[3:]])
        for cells in (r.split(",") for r in rows)
    ]
    choices = Choices((File("rig.csv", "\n".join([head.replace("L (m)", "L (cm)"), *in_cm]).encode()),))
    choices = choices.entered(read(choices).edits.runs[1].key.entry("name"), "Tuesday")
    from_a_project = json.dumps([f"{read(choices).edits.runs[2].key.name} -> Friday"])
    (panel,) = fitted(choices.entered("option:rename", from_a_project)).plot.panels
    assert (panel.x, panel.traces[1].label, panel.traces[2].label) == ("length (cm)", "Tuesday", "Friday")
    for run in panel.traces:
        assert np.interp(run.x, *run.curve[:2]) == pytest.approx(run.y, abs=0.03)


def test_a_downers_outlier_is_ringed_and_not_a_good_reading_of_the_same_value(datasets):
    rows = [
        row.split(",") for row in (datasets / "downer" / "simulated-ozone.csv").read_text().splitlines()[1:]
    ]
    rows[2][3] = rows[7][3]
    (panel,) = fitted(Choices((File("rig.csv", "\n".join(map(",".join, rows)).encode()),))).plot.panels
    assert [run.flagged for run in panel.traces] == [[1], *[[]] * 8]


@pytest.mark.parametrize("name", ["simulated-four-ramps", "simulated-four-temperatures"])
def test_runs_are_called_in_the_result_as_in_the_data(name):
    choices = Choices(*example(name))
    data, result = (plot.panels[0].traces for plot in (read(choices).chart, fitted(choices).plot))
    assert [run.label for run in result] == [run.label for run in data]


@pytest.mark.parametrize(
    ("names", "labels"),
    [(("ore 50C", "ore 70 C"), ["ore 50C", "ore 70 C"]), (("50Cu", "70Cu"), ["50Cu, 50 °C", "70Cu, 70 °C"])],
)
def test_a_label_adds_the_temperature_unless_the_name_has_it(names, labels):
    rows = [
        f"{name},{c},{t},{t / 10}" for name, c in zip(names, (50, 70), strict=True) for t in (1, 2, c / 20)
    ]
    reading = read(Choices((File("a.csv", "\n".join(["run,T (C),time (min),X", *rows]).encode()),)))
    assert [run.label for run in reading.chart.panels[0].traces] == labels
