"""A reader with a calculator: the curve that printed equations give. It uses nothing of fitkit's."""

import ast
import operator
import re

import numpy as np
from scipy.integrate import solve_ivp
from scipy.special import jn_zeros
from scipy.stats import norm

_RAISED = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻", "0123456789-")
_OPERATORS = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
}
_FUNCTIONS = {"exp": np.exp, "ln": np.log, "sqrt": np.sqrt, "max": np.maximum}
_EDGE = np.geomspace(1e-13, 0.01, 600)
_GRID = np.concatenate([[0.0], _EDGE, np.linspace(0.011, 0.989, 2000), 1 - _EDGE[::-1]])
_QUANTILES = (np.arange(800) + 0.5) / 800


def _identifier(symbol):
    return re.sub(r"\W", "_", symbol.strip("()[]"))


def _walk(node, known):
    match node:
        case ast.Constant(value):
            return value
        case ast.Name(name):
            return known[name]
        case ast.UnaryOp(ast.USub(), operand):
            return -_walk(operand, known)
        case ast.BinOp(left, operation, right):
            return _OPERATORS[type(operation)](_walk(left, known), _walk(right, known))
        case ast.Call(ast.Name(name), arguments):
            return (_FUNCTIONS | known)[name](*(_walk(each, known) for each in arguments))
    raise AssertionError(f"no calculator has {ast.dump(node)}")


def value_of(text, known):
    text = re.sub(r"\[[^\W\d]\w*( \w+)*\]|\(S/L\)", lambda found: _identifier(found[0]), text)
    text = re.sub("×10([⁰¹²³⁴⁵⁶⁷⁸⁹⁻]+)", lambda found: "e" + found[1].translate(_RAISED), text)
    for written, typed in {"kJ/mol / RT": "* 1000 / (R * T)", "²": "^2", "^": "**", "√": "sqrt"}.items():
        text = text.replace(written, typed)
    text = text.translate(str.maketrans("−·[]", "-*()"))
    text = re.sub(r"(?<=[\d)ψ]) ?(?=\(|ln)", " * ", text)
    return _walk(ast.parse(text, mode="eval").body, known)


def _series_read_backwards(line):
    """g from a line such as '… 1 − X is 4 Σ exp(−α²g)/α² over the zeros α of J₀'."""
    factor, term, over = re.search(r"1 − \w+ is (.+) Σ (.+) over (.+)", line).groups()
    terms = jn_zeros(0, 3000) if "J₀" in over else np.arange(1, 6000, 2 if "1, 3" in over else 1)
    term = re.sub("²(?=[πg])", "² · ", term)
    g = np.geomspace(1e-7, 15, 400)
    left = value_of(term, {"j": terms, "α": terms, "π": np.pi, "g": g[:, None]}).sum(axis=1)
    return lambda x: np.interp(x, 1 - value_of(factor, {"π": np.pi}) * left, g)


def conversion(equations, times, conditions):
    """`conditions` are by their symbols, in the units that the last line states. So are the times."""
    *lines, units = equations
    if lines[0].startswith("in stage"):
        return _in_stages(lines, units, np.asarray(times, dtype=float), conditions)
    known = {_identifier(symbol): value for symbol, value in conditions.items()}
    if gas_constant := re.search(r"R = ([\d.]+) J/\(mol K\)", units):
        known["R"] = float(gas_constant[1])
    named, implicit, sizes, masses, stirred = {}, {}, np.ones(1), np.ones(1), False
    for line in lines:
        left, _, right = line.partition(" = ")
        if line.startswith("the outlet has the mean"):
            stirred = True
        elif line.startswith("the mean is over the relative sizes"):
            classes = re.findall(r"(\S+) \(([\d.]\S*)\)", line)
            sizes, masses = np.array([[value_of(each, {}) for each in pair] for pair in classes]).T
        elif line.startswith("the mean is over the relative size"):
            sizes = value_of(right.partition(",")[0], {"z": norm.ppf(_QUANTILES)})
            masses = np.full(sizes.size, 1 / sizes.size)
        elif re.match(r"g\(\w+\) is", line):
            known["g"] = _series_read_backwards(line)
        elif re.search(r"\b[ts]\b", right) and (unknown := re.search(r"Y\w*|X", left)):
            implicit[unknown[0]] = left, right
        elif re.fullmatch(r"\w+|ds/dt", left):
            named[left] = right
    for name in [name for name in named if name not in ("X", "s", "ds/dt")]:
        known[name] = value_of(named[name], known)

    def converted(clock):
        """Each g(Y) is tabulated for each size, and read backwards."""
        clock, solved = np.atleast_1d(clock), {}
        for unknown, (left, right) in implicit.items():
            tables = value_of(left, known | {unknown: _GRID, "ρ": np.ones((1, 1))})[None].reshape(1, -1)
            goal = value_of(right, known | {"s": clock, "t": clock})
            if sizes.size > 1:
                few = np.geomspace(sizes.min(), sizes.max(), 120) if sizes.size > 120 else np.sort(sizes)
                tables = value_of(left, known | {unknown: _GRID, "ρ": few[:, None]}) + np.zeros((few.size, 1))
                rows = np.array([np.interp(goal, table, _GRID) for table in tables])
                solved[unknown] = np.array([np.interp(np.log(sizes), np.log(few), each) for each in rows.T]).T
            else:
                solved[unknown] = np.interp(goal, tables[0], _GRID)
        return value_of(named.get("X", "X"), known | solved | {"mean": lambda each: masses @ each})

    def curve(t):
        if "ds/dt" not in named:
            return converted(value_of(named.get("s", "t"), known | {"t": t}))
        pace, _, start = named["ds/dt"].partition(", from s = 0 at t = ")

        def slope(now, s):
            return value_of(pace, known | {"t": now, "X": np.minimum(converted(s), known["supply"])})

        start = value_of(start, {})
        path = solve_ivp(
            slope, (start, max(t.max(), start + 1)), [0.0], rtol=1e-6, atol=1e-9, dense_output=True
        )
        return np.minimum(converted(path.sol(np.maximum(t, start))[0]), known["supply"])

    times = np.asarray(times, dtype=float)
    if stirred:
        return np.array([curve(-mean * np.log(1 - _QUANTILES)).mean() for mean in times])
    if origin := re.search(r"X = 0 (?:at|up to) t = (\S+)", units):
        return curve(times) * (times > value_of(origin[1], {}))
    return curve(times)


def _in_stages(lines, units, times, conditions):
    """Each stage starts when the one before has Z = 1."""
    starts = [place for place, line in enumerate(lines) if line.startswith("in stage")]
    known = {_identifier(symbol): value for symbol, value in conditions.items()} | {"R": 8.3145}
    found, begins = np.zeros(times.size), 0.0
    for first, last in zip(starts, [*starts[1:], None], strict=True):
        heading, *own = lines[first:last]
        if last:
            end, _, value = own.pop().partition(" = ")
            known[end] = value_of(value, known)
        own = [*(re.sub(r"\bZ\b", "X", line) for line in own), units]
        progress = conversion(own, np.maximum(times - begins, 0), conditions)
        whole = heading.partition("X = ")[2].partition(", and")[0]
        found = np.where(times >= begins, value_of(whole, known | {"Z": progress}), found)
        ticks = np.geomspace(1e-4, 1e3, 20_000) * times.max()
        begins += ticks[np.argmax(conversion(own, ticks, conditions) > 1 - 1e-11)]
    return found
