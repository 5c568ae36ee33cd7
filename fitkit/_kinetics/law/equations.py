"""The law in writing, in the user's units and with every value, so that a calculator gives its curve."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace

from fitkit._core.phrases import listed
from fitkit._kinetics.conditions import condition_name
from fitkit._kinetics.law.parameters import TEMPERATURE
from fitkit._render.display import Display
from fitkit._render.numbers import format_number
from fitkit.fitting._equilibrium import DRIVING_FORCE
from fitkit.fitting._law import FLOW_KEYS, Law, log_odds, slope_name
from fitkit.models import ParticleModel
from fitkit.models._departures import feels_size
from fitkit.models._mixed import part_shares

_SYMBOLS = {
    "concentration": "C",
    "stirring": "N",
    "velocity": "u",
    "solid/liquid": "(S/L)",
    DRIVING_FORCE: "F",
}
_R = 8.3145  # as it is printed; each factor in front is worked out from the rounded numbers after it
_DIGITS = 4


def written(value: float) -> str:
    return format_number(float(value), _DIGITS)


def _power(base: str, exponent: float) -> str:
    return base if exponent == 1 else f"{base}^({written(exponent)})"


def _bracketed(sum_or_term: str) -> str:
    return (
        f"[{sum_or_term}]"
        if " − " in sum_or_term or " + " in sum_or_term or "−" in sum_or_term[0]
        else sum_or_term
    )


class LawWriter:
    def __init__(self, law: Law, display: Display) -> None:
        self.law, self.values, self.display = law, law.values, display
        self.used: dict[str, None] = {}  # the keys of the conditions that appear
        self.second = 1 / display.time.unit.factor  # in the user's unit of time
        self.spread = feels_size(law.model) and bool(law.setting.sizes or "geometric_deviation" in law.values)

    def symbol(self, key: str) -> str:
        self.used[key], name = None, condition_name(key)
        if key == "radius_m":
            return "d" if self.display.conditions[name].name == "diameter" else "r"
        return "T" if key == TEMPERATURE else _SYMBOLS.get(name, f"[{name}]")

    def shown(self, key: str, value: float | None = None) -> float:
        return float(self.display.conditions[condition_name(key)](value or self.law.reference[key]))

    def product(self, logarithm: float, slopes: Mapping[str, float], bounded: bool = False) -> str:
        """A quantity whose logarithm is this at the reference, and has these slopes on the coordinates."""
        factors = []
        for key in sorted(slopes, key=lambda key: key == TEMPERATURE):
            if key == TEMPERATURE and (energy := round(float(slopes[key]), -1)):
                logarithm -= energy / (_R * self.law.reference[key])
                factors.append(f"exp({format_number(energy / 1e3, 6)} kJ/mol / R{self.symbol(key)})")
            elif key != TEMPERATURE and (power := round(slopes[key] * (1 if key == "radius_m" else -1), 3)):
                logarithm -= power * math.log(self.shown(key))
                base = self.symbol(key)
                if bounded and slope_name(key, "without") in self.values:
                    base = f"max({base}, {written(self.shown(key, self.law.measured_range[key][0]))})"
                factors.append(_power(base, power))
        return " · ".join([written(math.exp(min(max(logarithm, -700), 700))), *factors])

    def of_term(self, term: str) -> dict[str, float]:
        return {key: self.values.get(slope_name(key, term), 0.0) for key in self.law.reference}

    def time(self, share: float, term: str | None, as_rate: bool = False, skipping: str = "") -> str:
        """A share of τ, with the slopes of this term; or its reciprocal."""
        law, sign, paths = self.law, -1 if as_rate else 1, []
        logarithm = self.values["ln_tau_s"] + math.log(
            share * self.second / (law.rise if law.terms_move else 1.0)
        )
        slopes = {key: law.own_slope(key, term) for key in law.reference if key != skipping}
        for key in [key for key in slopes if slope_name(key, "without") in self.values]:
            unaided, order = min(max(self.values[slope_name(key, "without")], 1e-9), 1.0), slopes.pop(key)
            logarithm -= math.log(unaided)
            aided = self.product(math.log(max(1 / unaided - 1, 1e-12)), {key: -order})
            paths.append(f" {'·' if as_rate else '/'} (1 + {aided})")
        return self.product(sign * logarithm, {key: sign * slope for key, slope in slopes.items()}) + "".join(
            paths
        )

    def stirred_film(self) -> str:
        law, ratio = self.law, max(self.values["film_ratio"], 1e-12)
        for key in FLOW_KEYS:
            if limit := self.values.get(slope_name(key, "film_limit")):
                power, top = round(law.own_slope(key, "film_ratio"), 3), self.shown(key, limit)
                at_limit = self.time(
                    ratio * (law.reference[key] / limit) ** power, "film_ratio", skipping=key
                )
                return f"{at_limit} · max({_power(f'({written(top)} / {self.symbol(key)})', power)} − 1, 0)"
        return self.time(ratio, "film_ratio")

    def resistances(self) -> list[tuple[str, ParticleModel, str]]:
        """Each τ's symbol, the model whose g(X) it multiplies, and its value; none where k says all."""
        model, found = self.law.model, []
        shares = part_shares(model, self.values) if model.parts else []
        for part, share in zip(model.parts, shares, strict=True):
            if share > 1e-9:
                found.append((f"τ_{part.step}", part, self.time(share, part.step)))
        if "film_ratio" in self.values:
            found = found or [(f"τ_{model.step}" if model.coefficient else "τ", model, self.time(1.0, None))]
            film = self.law.with_film.parts[0] if self.law.with_film else model
            found.append(("τ_stirring", film, self.stirred_film()))
        return found

    def sized(self, model: ParticleModel) -> str:
        return f"{_power('ρ', model.size_exponent)} · " if self.spread and model.size_exponent else ""

    def lines(self, own_supply: bool) -> Iterator[str]:
        law, values = self.law, self.values
        mixture, fractions = "Y", {"Y": ""}
        if "fast_fraction" in values:
            fast, fractions = values["fast_fraction"], {"Y_slow": "", "Y_fast": "q · "}
            mixture = f"{written(fast)} · Y_fast + {written(1 - fast)} · Y_slow"
        mixture = f"mean({mixture})" if self.spread else mixture
        top, jump = "x_max" if "x_max" in values else "1", "x0" in values
        height = f"({top} − x0)" if jump else top
        if height != "1":
            yield f"X = {'x0 + ' * jump}{height} · {mixture if self.spread else _bracketed(mixture)}"
        elif mixture != "Y":
            yield f"X = {mixture}"
        else:
            fractions = {"X": ""}
        clock = list(self.clock(own_supply))
        time = ("s" if clock else "t") + f" / {height}" * law.terms_move
        parts = self.resistances()
        rate = "" if parts else self.time(1.0, None, as_rate=True)
        inline = len(fractions) == 1 and not (clock or self.spread or law.terms_move)
        for symbol, faster in fractions.items():
            left = " + ".join(f"{name} · {self.sized(g)}{_bracketed(g.equation)}" for name, g, _ in parts)
            sized = self.sized(law.model)
            left = left or (sized + _bracketed(law.model.equation) if sized else law.model.equation)
            factor = "" if parts else f"{rate} · " if inline else "k · "
            yield f"{left.replace('X', symbol)} = {faster}{factor}{time}"
        yield from (f"{name} = {value}" for name, _, value in parts)
        if not (parts or inline):
            yield f"k = {rate}"
        yield from self.of_the_solid()
        yield from clock
        yield from self.driving_force()

    def driving_force(self) -> Iterator[str]:
        if given := self.law.equilibrium:
            enthalpy, limit = (format_number(each, 6) for each in (given.enthalpy, given.temperature))
            yield f"F = 1 − exp({enthalpy} / R · (1/{self.symbol(TEMPERATURE)} − 1/{limit}))"
        elif DRIVING_FORCE in self.used:
            yield "F = 1 − saturation"

    def of_the_solid(self) -> Iterator[str]:
        law, values = self.law, self.values
        if "fast_fraction" in values:
            gains = {key: law.own_slope(key, None) - law.own_slope(key, "fast") for key in law.reference}
            yield f"q = {self.product(math.log(values['speed_ratio']), gains, bounded=True)}"
        x_max, x0 = law.terms({})
        for term, share, whole in (
            ("x_max", x_max, "1"),
            ("x0", x0 / x_max, "x_max" if "x_max" in values else "1"),
        ):
            if any((slopes := self.of_term(term)).values()):
                odds = self.product(-float(log_odds(share)), {k: -b for k, b in slopes.items()}, bounded=True)
                yield f"{term} = {whole} / (1 + {odds})"
            elif term in values:
                follows = term == "x0" and any(self.of_term("x_max").values())
                yield f"x0 = {written(share)} · x_max" if follows else f"{term} = {written(values[term])}"
        for each in () if law.model.parts else law.model.shape:
            yield f"{each.symbol or each.name} = {written(values[each.name])}"
        yield from filter(None, [law.model.defined])
        if self.spread and law.setting.sizes:
            classes = ", ".join(f"{written(ratio)} ({written(mass)})" for ratio, mass in law.setting.sizes)
            yield f"the mean is over the relative sizes ρ (with their mass fractions) {classes}"
        elif self.spread:
            deviation = written(values["geometric_deviation"])
            yield f"the mean is over the relative size ρ = {deviation}^(z), with z standard normal"

    def clock(self, own_supply: bool) -> Iterator[str]:
        """s is the time that counts: after any lag and warm-up, and as if in fresh reagent."""
        values = self.values
        lag, warm_up = (written(values.get(name, 0.0) * self.second) for name in ("lag_s", "warm_up_s"))
        since = f"max(t − {lag}, 0)" if "lag_s" in values else "t"
        warm = f"(1 − exp(−{since} / {warm_up}))"
        if "supply" in values:
            pace = _power("(1 − X / supply)", round(min(max(values["supply_order"], 0.0), 4.0), 3))
            yield f"ds/dt = {pace}{f' · {warm}' * ('warm_up_s' in values)}, from s = 0 at t = {lag}"
            if own_supply:
                yield "supply is each run's own reagent over its need"
            else:
                yield f"supply = {self.product(math.log(values['supply']), self.of_term('supply'))}"
        elif "warm_up_s" in values:
            yield f"s = {since} − {warm_up} · {warm}"
        elif "lag_s" in values:
            yield f"s = {since}"

    def units(self, *more: str) -> str:
        units = [*more, f"t in {self.display.time.unit.symbol}"]
        for key in [key for key in self.used if key != TEMPERATURE]:
            symbol = self.display.conditions[condition_name(key)].unit.symbol
            units += [f"{self.symbol(key).removeprefix('(').removesuffix(')')} in {symbol}"] * bool(symbol)
        if TEMPERATURE in self.used:
            units += ["T in K", f"R = {_R} J/(mol K)"]
        return f"with {listed(units)}"


def equations(
    law: Law, display: Display, own_supply: bool = False, writer: LawWriter | None = None
) -> tuple[str, ...]:
    """The last line gives the units. A `writer` of a larger law learns which conditions appear."""
    for each in law.model.shape:
        if each.singular and abs(law.values[each.name] - each.singular[0]) < 1e-3:
            law = replace(law, model=replace(law.model, equation=each.singular[1], shape=()))
    used, writer = writer.used if writer else {}, LawWriter(law, display)
    writer.used = used
    lines = list(writer.lines(own_supply))
    if law.setting.flow:
        lines.append("the outlet has the mean of X over stays t that are exponentially distributed")
    if law.origin is None:
        return (*lines, writer.units())
    until = f"up to t = {written(law.origin * writer.second)}" if law.origin else "at t = 0"
    return (*lines, f"{writer.units()}; X = 0 {until}")
