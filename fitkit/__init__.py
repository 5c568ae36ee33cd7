"""Fit fluid–solid reaction kinetics, name the controlling step and size a reactor."""

from importlib import import_module
from typing import TYPE_CHECKING

from fitkit._version import __version__
from fitkit.errors import InputError

__all__ = ["InputError", "RateLaw", "Result", "__version__", "design", "fit", "fit_downer", "read"]

# Imported on first use, so that `import fitkit` and `fitkit --help` do not wait for SciPy.
_HOMES = {
    "RateLaw": "_kinetics.rate_law",
    "Result": "_render.result",
    "design": "_design.api",
    "fit": "_kinetics.api",
    "fit_downer": "_downer.api",
    "read": "_kinetics.api",
}

if TYPE_CHECKING:
    from fitkit._design.api import design
    from fitkit._downer.api import fit_downer
    from fitkit._kinetics.api import fit, read
    from fitkit._kinetics.rate_law import RateLaw
    from fitkit._render.result import Result
else:

    def __getattr__(name: str) -> object:
        if name in ("fitting", "models", "reactors"):
            return import_module(f"fitkit.{name}")
        if name not in _HOMES:
            raise AttributeError(f"module 'fitkit' has no attribute '{name}'")
        return getattr(import_module(f"fitkit.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return __all__
