"""Keeps other web sites from using the page, and the page from reaching them."""

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send


class Guard:
    def __init__(self, app: ASGIApp, port: int) -> None:
        self._app = app
        self._hosts = {f"{name}:{port}".removesuffix(":80") for name in ("127.0.0.1", "localhost")}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        headers = Headers(scope=scope)

        async def send_with_policy(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_policy(headers["host"]))
            await send(message)

        if self._admits(scope, headers):
            await self._app(scope, receive, send_with_policy)
        elif scope["type"] == "websocket":
            await send({"type": "websocket.close"})
        else:
            refusal = PlainTextResponse("Open the address that `fitkit app` printed.", 403)
            await refusal(scope, receive, send)

    def _admits(self, scope: Scope, headers: Headers) -> bool:
        # A site can point its own name at this computer, but cannot change the Host that is then sent.
        if (host := headers.get("host")) not in self._hosts:
            return False
        own = f"http://{host}"
        if scope["type"] == "websocket":
            return headers.get("origin") == own
        # Files arrive over the websocket. Posts and page queries would only reach shiny's own file handling.
        is_page = scope["path"] == "/"
        if (
            scope["method"] != "GET"
            or headers.get("origin", own) != own
            or (is_page and scope["query_string"])
        ):
            return False
        follows_link = is_page and headers.get("sec-fetch-dest") == "document"
        return follows_link or headers.get("sec-fetch-site", "none") in ("none", "same-origin")


def _policy(host: str) -> dict[str, str]:
    return {
        "content-security-policy": (
            f"default-src 'self'; connect-src 'self' ws://{host}; img-src 'self' data:; "
            "style-src 'self' 'unsafe-inline'; object-src 'none'; base-uri 'none'; form-action 'none'; "
            "frame-ancestors 'none'"
        ),
        "x-frame-options": "DENY",
        "x-content-type-options": "nosniff",
        "cross-origin-opener-policy": "same-origin",
        "cross-origin-resource-policy": "same-origin",
        "referrer-policy": "no-referrer",
        "cache-control": "no-store",
    }
