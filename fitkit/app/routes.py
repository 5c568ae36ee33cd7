"""Downloads, at addresses that only one tab knows and that end with it."""

import asyncio
from collections.abc import Callable
from urllib.parse import quote

from shiny import Session
from starlette.requests import Request
from starlette.responses import PlainTextResponse, Response

from fitkit.app.plots.panels import LivePlot
from fitkit.errors import InputError

Link = Callable[[str], str]  # the address of a file, by its name


def link_to(session: Session, purpose: str, content: Callable[[str], bytes | None]) -> Link:
    """`content` runs beside the server's thread, so it may be slow and must read no reactive value."""

    async def serve(request: Request) -> Response:
        name = request.query_params.get("name", "")
        try:
            body = await asyncio.to_thread(content, name)
        except InputError as error:
            return PlainTextResponse(str(error), 422)
        if body is None:
            return PlainTextResponse("There is no such file.", 404)
        # Always an attachment, so that the browser never runs what was uploaded.
        kind = "image/png" if name.endswith(".png") else "application/octet-stream"
        return Response(body, media_type=kind, headers={"content-disposition": "attachment"})

    route = session.dynamic_route(purpose, serve)  # type: ignore[arg-type]
    return lambda name: f"{route}&name={quote(name, safe='')}"


def plot_address(session: Session, name: str, plot: LivePlot | None) -> str:
    """A long study's plot is megabytes, which the page would take seconds to carry within its HTML."""
    return link_to(session, f"{name}_plot", lambda _: plot.json())("plot") if plot and plot.panels else ""
