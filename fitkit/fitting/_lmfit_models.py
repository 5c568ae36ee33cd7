"""Particle models as lmfit models, for users to fit and compose themselves."""

import inspect
from typing import Any

import lmfit
import numpy as np
from numpy.typing import ArrayLike

from fitkit.errors import InputError
from fitkit.fitting._families import families
from fitkit.fitting._hypotheses import Hypotheses
from fitkit.fitting._points import prepare
from fitkit.fitting._response import PLAIN_TERMS, Setting
from fitkit.fitting._survey import survey
from fitkit.models import ParticleModel


class ConversionModel(lmfit.Model):
    """X(t) for one particle model. Made by `lmfit_model`."""

    def __init__(self, particle: ParticleModel, terms: tuple[str, ...], **keywords: Any) -> None:
        self._particle, self._terms = particle, terms
        defaults = {"tau": 1.0} | {p.name: p.typical for p in particle.shape}
        defaults |= {name: PLAIN_TERMS[name] for name in terms}

        def conversion(t: ArrayLike, **values: Any) -> Any:
            return Setting().conversion(particle, np.asarray(t, dtype=float), defaults | values)

        # lmfit reads the parameters' names and defaults from the signature.
        kind = inspect.Parameter.POSITIONAL_OR_KEYWORD
        arguments = [inspect.Parameter(name, kind, default=value) for name, value in defaults.items()]
        conversion.__signature__ = inspect.Signature([inspect.Parameter("t", kind), *arguments])  # type: ignore[attr-defined]
        conversion.__name__ = particle.name.replace(" ", "_")
        super().__init__(conversion, independent_vars=["t"], **keywords)
        self.set_param_hint("tau", min=np.finfo(float).tiny)
        for name in terms:
            self.set_param_hint(name, min=0.0)
        for parameter in particle.shape:
            self.set_param_hint(parameter.name, min=parameter.low, max=parameter.high)

    def guess(self, data: ArrayLike, t: ArrayLike, **overrides: float) -> lmfit.Parameters:
        """Starting values from the conversions `data` at times `t`, in any unit of time."""
        time, conversion = np.asarray(t, dtype=float), np.asarray(data, dtype=float)
        order = np.argsort(time)
        order = order[np.isfinite(time + conversion)[order]]
        if not order.size or time[order[-1]] <= 0:
            raise InputError("there is no reading after time zero", "Give conversions at positive times.")
        points = prepare(time[order], conversion[order], None, scale_known=True, literal=True)
        hypotheses = Hypotheses(families([self._particle], {}), Setting(), self._terms, (), {})
        tried = survey(hypotheses, [points], lambda: None)
        start = tried.best_fit(0, int(np.argmax(hypotheses.log_prior + tried.marginals[0].log_evidence)))
        # lmfit's default method cannot leave a bound that it starts on.
        for parameter in self._particle.shape:
            margin = 1e-3 * min(parameter.high - parameter.low, 50 * parameter.scale)
            start[parameter.name] = np.clip(
                start[parameter.name], parameter.low + margin, parameter.high - margin
            )
        return self.make_params(**start | overrides)
