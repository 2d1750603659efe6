"""A server on loopback is still open to every page in the user's browser, so ours answers only its own.

The API has no password, and holds the webhook's token. Prefect's CORS settings would not do: they cover
neither WebSockets, nor requests that need no reply, nor a foreign host name that resolves to loopback.
"""

import re
from collections.abc import Awaitable, Callable, Mapping
from typing import Any

Application = Callable[[Any, Any, Any], Awaitable[None]]

# Any port, since an SSH tunnel may arrive from another.
_LOOPBACK = re.compile(rb"(127\.0\.0\.1|localhost|\[::1\])(:\d+)?", re.IGNORECASE)
_REFUSAL = b"This server answers only its own pages, at 127.0.0.1 or localhost.\n"


def is_admitted(method: str, headers: Mapping[bytes, bytes]) -> bool:
    host = headers.get(b"host", b"")
    if not _LOOPBACK.fullmatch(host):
        return False
    if b"origin" in headers:
        return headers[b"origin"].lower() == b"http://" + host.lower()
    # For images, scripts and frames a browser names no origin, but says whether it is another one.
    is_foreign = headers.get(b"sec-fetch-site") in (b"cross-site", b"same-site")
    follows_link = method == "GET" and headers.get(b"sec-fetch-dest") == b"document"
    return follows_link or not is_foreign


def for_own_origin(application: Application) -> Application:
    """Wrap an ASGI application."""

    async def guarded(scope: Any, receive: Any, send: Any) -> None:
        if scope["type"] == "lifespan" or is_admitted(scope.get("method", ""), dict(scope["headers"])):
            await application(scope, receive, send)
        elif scope["type"] == "websocket":
            await send({"type": "websocket.close"})  # Before it is accepted, this is HTTP 403.
        else:
            headers = [(b"content-type", b"text/plain")]
            await send({"type": "http.response.start", "status": 403, "headers": headers})
            await send({"type": "http.response.body", "body": _REFUSAL})

    return guarded
