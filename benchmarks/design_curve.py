"""A design curve of 1,000 points over 20 sizes, against a loop over `scipy.integrate.quad`.

The loop gets every advantage: integrands in plain `math`, in closed form, and quad's default tolerance.
"""

import math
import sys
import time
import timeit
from collections.abc import Callable

import numpy as np
from scipy.integrate import quad

from fitkit.models import particle_model
from fitkit.reactors import mean_conversion

TARGET = 50.0
RADII = np.geomspace(0.25, 4.0, 20)
FRACTIONS = np.full(RADII.size, 1 / RADII.size)
TIMES = np.geomspace(0.1, 100.0, 1000)


def reaction_left(radius: float, mean: float) -> float:
    return quad(lambda t: (1 - t / radius) ** 3 * math.exp(-t / mean) / mean, 0, radius)[0]


def ash_left(radius: float, mean: float) -> float:
    tau = radius**2

    def integrand(t: float) -> float:
        return (0.5 + math.sin(math.asin(1 - 2 * t / tau) / 3)) ** 3 * math.exp(-t / mean) / mean

    return quad(integrand, 0, tau)[0]


def mixed_left(radius: float, mean: float) -> float:
    """Over the core's radius, which spares the loop a root search at every node."""

    def integrand(core: float) -> float:
        elapsed = (1 - core) * radius * (1 + radius * (1 - core) * (1 + 2 * core))
        return -3 * core * core * math.expm1(-elapsed / mean)

    return quad(integrand, 0, 1)[0]


def fastest(work: Callable[[], object], repeats: int) -> float:
    return min(timeit.repeat(work, timer=time.process_time, repeat=repeats, number=1))


def compare(name: str, left: Callable[[float, float], float], tau: np.ndarray, **shape: object) -> bool:
    def loop() -> np.ndarray:
        rows = [[left(radius, mean) for radius in RADII.tolist()] for mean in TIMES.tolist()]
        return 1 - np.array(rows) @ FRACTIONS

    def curve() -> np.ndarray:
        return mean_conversion(particle_model(name), tau, TIMES, mass_fraction=FRACTIONS, **shape)

    difference = np.abs(curve() - loop()).max()
    slow, fast = fastest(loop, 3), fastest(curve, 30)
    met = slow / fast >= TARGET and difference < 1e-7
    print(
        f"{name}: {slow / fast:.0f} times faster (target: at least {TARGET:g}); {fast * 1e3:.2f} ms against "
        f"{slow * 1e3:.0f} ms; curves differ by {difference:.0e} {'ok' if met else 'MISSED'}"
    )
    return met


def main() -> int:
    met = [
        compare("reaction", reaction_left, RADII),
        compare("ash", ash_left, RADII**2),
        compare("mixed", mixed_left, RADII + RADII**2, film_share=0.0, ash_split=RADII / (1 + RADII)),
    ]
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
