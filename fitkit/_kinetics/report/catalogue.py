"""The particle models, described."""

from fitkit._messages import Message, Option
from fitkit._render.document import Block, Paragraph, Table
from fitkit._render.numbers import format_number
from fitkit.models import ParticleModel, particle_models
from fitkit.models._particle import GEOMETRIES, PRODUCTS


def tau_meaning(model: ParticleModel) -> str:
    if model.completes:
        return "τ is the time for complete conversion"
    if not model.needs_properties:
        return f"τ is {_tau_formula(model)}, not a time of complete conversion"
    return "τ is 1/k, not a time of complete conversion"


def model_blocks(geometry: str | None = None, product: str | None = None) -> list[Block]:
    """The models of one kind of particle in full; with none named, then what differs for the other kinds."""
    kind = (geometry or GEOMETRIES[0], product or PRODUCTS[0])
    listed = particle_models(*kind)
    blocks: list[Block] = [
        Paragraph(
            f"Models for a {kind[0]} with a {kind[1]} product. Each is t/τ = g(X). R is the radius, "
            "ρ the solid's molar density, C the fluid's concentration and b the moles of solid per "
            "mole of fluid."
        ),
        *map(_entry, listed),
    ]
    return blocks if geometry or product else [*blocks, _other_particles(listed)]


def _entry(model: ParticleModel) -> Table:
    rows = {
        "g(X)": model.defined or model.equation,
        "τ": _tau_formula(model) or tau_meaning(model).removeprefix("τ is "),
        "also fits": ", ".join(parameter.name for parameter in model.shape),
        "aliases": ", ".join(model.aliases),
        "assumes": model.assumptions,
        "valid": model.valid,
        "source": model.source,
    }
    on_request = (
        Message(" (ranked on request: ", Option("also", [model.name]), ")") if model.look_alike else ""
    )
    on_request = on_request or f" (ranked where the curves may have {model.called_for})" * bool(
        model.called_for
    )
    filled = tuple((f"{name:9}", text) for name, text in rows.items() if text)
    return Table(f"{model.name}: {model.title}{on_request}", ("", ""), filled)


def _tau_formula(model: ParticleModel) -> str:
    if model.coefficient is None:
        return ""
    radius = "R²" if model.size_exponent == 2 else "R"
    if not model.needs_properties:
        return f"{radius}/{model.coefficient}"
    if callable(model.divisor):
        return f"ρ{radius} / (f b {model.coefficient} C), where f follows the model's parameters"
    divisor = "" if model.divisor == 1 else f"{format_number(model.divisor)} "
    return f"ρ{radius} / ({divisor}b {model.coefficient} C)"


def _other_particles(listed: tuple[ParticleModel, ...]) -> Table:
    rows = []
    for geometry in GEOMETRIES:
        seen = {(model.name, model.defined or model.equation, model.divisor) for model in listed}
        for product in PRODUCTS:
            for model in particle_models(geometry, product):
                written = model.defined or model.equation
                if not model.parts and (key := (model.name, written, model.divisor)) not in seen:
                    seen.add(key)
                    codes = [alias for alias in model.aliases if alias[-1].isdigit()]
                    name = model.name + "".join(f" ({code})" for code in codes)
                    rows.append((geometry, product, name, written, _tau_formula(model)))
    return Table(
        Message(
            "What differs for other particles (list them in full with ",
            Option("geometry"),
            " and ",
            Option("product"),
            "):",
        ),
        ("geometry", "product", "model", "g(X)", "τ"),
        tuple(rows),
    )
