"""The particle models, described."""

from fitkit._messages import Message, Option
from fitkit._render.document import Block, Paragraph, Table
from fitkit._render.numbers import format_number
from fitkit.models import ParticleModel, particle_models
from fitkit.models._particle import GEOMETRIES, PRODUCTS


def tau_meaning(model: ParticleModel) -> str:
    if model.completes:
        return "τ is the time for complete conversion"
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
        "g(X)": model.equation,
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
    filled = tuple((f"{name:9}", text) for name, text in rows.items() if text)
    return Table(f"{model.name}: {model.title}{on_request}", ("", ""), filled)


def _tau_formula(model: ParticleModel) -> str:
    if model.coefficient is None:
        return ""
    radius = "R²" if model.size_exponent == 2 else "R"
    divisor = "" if model.divisor == 1 else f"{format_number(model.divisor)} "
    return f"ρ{radius} / ({divisor}b {model.coefficient} C)"


def _other_particles(listed: tuple[ParticleModel, ...]) -> Table:
    rows = []
    for geometry in GEOMETRIES:
        seen = {(model.name, model.equation, model.divisor) for model in listed}
        for product in PRODUCTS:
            for model in particle_models(geometry, product):
                if not model.parts and (key := (model.name, model.equation, model.divisor)) not in seen:
                    seen.add(key)
                    codes = [alias for alias in model.aliases if alias[-1].isdigit()]
                    name = model.name + "".join(f" ({code})" for code in codes)
                    rows.append((geometry, product, name, model.equation, _tau_formula(model)))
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
