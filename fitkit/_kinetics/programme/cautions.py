"""What about a set of programmes makes its energy less sure, or impossible to have."""

from collections.abc import Iterator, Sequence
from itertools import combinations, pairwise

import numpy as np
from scipy.ndimage import gaussian_filter1d

from fitkit._core.study import Run, Study
from fitkit._kinetics.programme.isoconversional import BULK, CONVERSIONS, Comparison, Slices, common_energy
from fitkit._kinetics.programme.scatter import RunSlope
from fitkit._kinetics.programme.track import Track
from fitkit._kinetics.words import runs_named, unit_of
from fitkit._messages import Message, Option, joined
from fitkit._render.numbers import format_quantity
from fitkit.errors import InputError, asking

_NARROW = 3.8  # the fastest programme over the slowest
_LAG = 0.05  # the relative change in E, without the fastest programme, that suggests thermal lag
_GIVE_ENERGY = Option("activation_energy", "150 kJ/mol", verb="pass")


def degrees(kelvin: float, study: Study) -> str:
    return format_quantity(kelvin, unit_of(study, "temperature"), 3 if kelvin < 1000 else 4)


def _file(study: Study) -> str | None:
    return study.provenance.inputs[0].name if len(study.provenance.inputs) == 1 else None


def one_ramp(tracks: Sequence[Track], study: Study) -> InputError:
    run = next(track for track in tracks if not track.holds)
    inside = run.temperature_at(run.run.time[run.run.used] - run.run.start)
    span = f"{degrees(inside.min(), study)} to {degrees(inside.max(), study)}"
    rate = 60 * (run.heating_rate or np.ptp(inside) / max(np.ptp(run.run.time[run.run.used]), 1e-9))
    names = runs_named(track.run.name for track in tracks)
    if len(tracks) > 1:
        cause = (
            f"runs {names} are not isothermal, and all follow one programme, from {span}; one ramp is not"
            " enough"
        )
    else:
        cause = (
            f"run {names} is not isothermal: what would be fitted goes from {span}, and one ramp is not"
            " enough"
        )
    return InputError(
        cause + " to tell the activation energy from the mechanism",
        Message(
            f"Run the same solid at {rate / 4:.2g}, {rate / 2:.2g} and {rate * 2:.2g} K/min too, and fit the"
            " files together; or, if the energy is known, ",
            _GIVE_ENERGY,
            " with your value.",
        ),
        file=_file(study),
    )


def not_comparable(tracks: Sequence[Track], study: Study, confounded: bool) -> InputError:
    cause, remedy = "have too few readings at the same conversions", "Log more often, or run further"
    if confounded:
        cause, remedy = "change another condition along with the programme", "Change only the heating rate"
    return InputError(
        f"runs {runs_named(track.run.name for track in tracks)} {cause}, so they give no activation energy",
        Message(f"{remedy}; or, if the energy is known, ", _GIVE_ENERGY, " with your value."),
        file=_file(study),
    )


def no_arrhenius_law(tracks: Sequence[Track], energy: RunSlope, study: Study) -> InputError:
    ramps = [track.run.name for track in tracks if not track.holds]
    remedy = Message(
        "Check that the runs are of one solid, and the temperatures in the right column and unit"
    )
    if 0 < len(ramps) < len(tracks):
        remedy += Message("; or fit the holds alone, with ", Option("exclude", ramps))
    if windows := _step_windows([track.run for track in tracks], study):
        remedy += Message(". The solid reacts in several steps; to fit one, choose ", joined(" or ", windows))
    refusal = InputError(
        f"runs {runs_named(track.run.name for track in tracks)} share no activation energy: at equal"
        f" conversion the hotter ones are not the faster (E comes out as {energy.value / 1e3:z.0f} kJ/mol)",
        remedy + ".",
        file=_file(study),
    )
    return asking(refusal)


def _step_windows(runs: Sequence[Run], study: Study) -> list[Option]:
    """From one lull in the rate to the next, where there are several steps. The largest comes first."""
    from scipy.signal import find_peaks

    ramps = [
        (run.temperatures[run.used], run.conversion[run.used]) for run in runs if run.temperatures is not None
    ]
    if not ramps:
        return []
    kelvin = np.linspace(max(each[0][0] for each in ramps), min(each[0].max() for each in ramps), 200)
    levels = np.mean([np.interp(kelvin, np.maximum.accumulate(at), x) for at, x in ramps], axis=0)
    first, rate = int(gaussian_filter1d(levels, 2).argmin()), gaussian_filter1d(np.gradient(levels), 2)
    lulls = [first, *(first + find_peaks(-rate[first:], prominence=0.05 * rate.max())[0]), kelvin.size - 1]
    steps = sorted(pairwise(lulls), key=lambda ends: levels[ends[0]] - levels[ends[1]])[:3] * (len(lulls) > 2)
    unit = study.units["temperature"]
    texts = (
        "{:.0f}..{:.0f} ".format(*unit.from_si(kelvin[list(ends)])) + unit.symbol.lstrip("°")
        for ends in steps
    )
    return [Option("window", text, label=f"the step over {text}") for text in texts]


def copies(tracks: Sequence[Track]) -> dict[Track, Track]:
    """Each run that repeats an earlier one reading for reading, and that one."""
    levels = np.linspace(0.1, 0.9, 9)
    times = [track.time_at(levels * min(track.top, 1.0)) for track in tracks]
    found: dict[Track, Track] = {}
    for (first, early), (second, late) in combinations(zip(tracks, times, strict=True), 2):
        alike = first.run.time.size == second.run.time.size and np.allclose(early, late, rtol=1e-7, atol=0)
        if alike and abs(first.reference - second.reference) < 1e-3 and first.run.radius == second.run.radius:
            found.setdefault(second, first)
    return found


def copy_warnings(found: dict[Track, Track]) -> Iterator[str]:
    for copy, original in found.items():
        yield Message(
            f"Run '{copy.run.name}' is a duplicate of '{original.run.name}', so the two count once in the"
            " activation energy; ",
            Option("exclude", [copy.run.name]),
            " leaves it out altogether.",
        )


def design_warnings(compared: Comparison, slices: Slices, energy: RunSlope) -> Iterator[str]:
    tracks = compared.tracks
    count = np.unique(compared.programmes).size
    speeds = np.array([track.heating_rate or np.nan for track in tracks])
    are_ramps = bool(np.isfinite(speeds).all())
    speeds = speeds if are_ramps else 1 / np.array([track.duration for track in tracks])
    if (span := speeds.max() / speeds.min()) < _NARROW:
        yield (
            f"The {'heating rates' if are_ramps else 'rates of reaction'} span a narrow range, {span:.1f} to"
            " 1, so a small error in temperature moves the activation energy far; aim for 10 to 1."
        )
    if count < 3:
        yield (
            "Two programmes cannot show whether Arrhenius's law holds; use at least three, better four or"
            " five."
        )
    if not compared.others.size:
        yield from _crossings(tracks)
    fastest = compared.programmes == compared.programmes[speeds.argmax()]
    rest = common_energy(compared.part(~fastest), slices.part(~fastest, slice(None))) if count > 3 else None
    if rest and rest.value - energy.value > max(_LAG * energy.value, 2 * rest.stderr):
        yield (
            f"Without the fastest programme the activation energy is {rest.value / 1e3:.0f} kJ/mol rather"
            f" than {energy.value / 1e3:.0f}. The sample may lag behind its thermocouple; repeat that run"
            " with half the mass."
        )


def _crossings(tracks: Sequence[Track]) -> Iterator[str]:
    ramps = sorted(
        (track for track in tracks if track.heating_rate), key=lambda track: track.heating_rate or 0
    )
    passed = [track.temperature_at(track.time_at(CONVERSIONS[BULK])) for track in ramps]
    crossed = [
        (slow, fast, CONVERSIONS[BULK][late < early - 0.2])
        for (slow, early), (fast, late) in combinations(zip(ramps, passed, strict=True), 2)
        if (fast.heating_rate or 0) > 1.3 * (slow.heating_rate or 0) and (late < early - 0.2).any()
    ]
    if crossed:
        slow, fast, levels = max(crossed, key=lambda each: each[2].size)
        where = " to ".join(dict.fromkeys(f"{level:.2f}" for level in levels[[0, -1]]))
        yield (
            f"The curves cross: at X = {where}, '{fast.run.name}' is cooler than the slower ramp"
            f" '{slow.run.name}'"
            + (f", as in {len(crossed) - 1} more pairs" if len(crossed) > 1 else "")
            + ". Self-heating, a drifting baseline or unlike samples do that, and the energy there is not to"
            " be trusted."
        )
