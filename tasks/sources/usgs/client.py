"""Call dataretrieval with its requests sent through our Session.

dataretrieval builds the queries, follows the pages and makes the frames. Left to itself it drops every
page of a query when a later one fails, takes any JSON for an empty result, and does not say how many
requests it made. It has no argument for a transport, so its client defaults are given one that
only our own calls see. Any other use of dataretrieval in the process goes on as before.
"""

import logging
from collections import ChainMap
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import partial
from typing import Any, TypeVar

import anyio.to_thread
import httpx
import orjson

from tasks.core.errors import SourceError
from tasks.sources.http import Reply, RequestFailed, Session, TooSlow

BatchReply = TypeVar("BatchReply")

# Its warnings repeat what we report ourselves, and one comes on import if geopandas is absent.
logging.getLogger("dataretrieval").setLevel(logging.ERROR)

_API_VERSION = "v1"  # Otherwise the user's own dataretrieval settings would choose.
_TRANSPORT: ContextVar[httpx.AsyncBaseTransport | None] = ContextVar("usgs_transport", default=None)


def call(session: Session, getter: str, **query: Any) -> Any:
    """The result of ``dataretrieval.waterdata.<getter>``: all of its pages, or a SourceError."""
    import dataretrieval
    from dataretrieval import waterdata

    relay = _Relay(session)
    settings = dataretrieval.configure(
        dataretrieval.Configuration(progress=False),
        waterdata.WaterdataConfiguration(
            base_url=session.base_url, api_version=_API_VERSION, retries=0, parallel_chunks=1
        ),
    )
    with session.job(), settings, _installed(relay):
        try:
            return getattr(waterdata, getter)(**query)
        except dataretrieval.exceptions.DataRetrievalError as error:
            raise relay.failure or SourceError(f"the USGS client failed: {error}", False) from None


def in_parts(ask: Callable[..., BatchReply], *, splits: int = 3, **where: Any) -> list[BatchReply]:
    """The answer to ``ask(**where)`` or, if that search is too slow for the service, those to its parts."""
    try:
        return [ask(**where)]
    except TooSlow:
        if not splits:
            raise
    halves = _halves(where)
    left = splits - 1 if halves else 0
    return [answer for half in halves or [{}] for answer in in_parts(ask, splits=left, **where | half)]


def _halves(where: dict[str, Any]) -> list[dict[str, Any]]:
    """Empty for a state, a basin or one station, which can only be asked for again."""
    if len(ids := where.get("monitoring_location_id", ())) > 1:
        return [{"monitoring_location_id": half} for half in (ids[: len(ids) // 2], ids[len(ids) // 2 :])]
    if where.get("bbox"):
        west, south, east, north = where["bbox"]
        middle = (west + east) / 2
        return [{"bbox": [west, south, middle, north]}, {"bbox": [middle, south, east, north]}]
    return []


class _Relay(httpx.AsyncBaseTransport):
    def __init__(self, session: Session) -> None:
        self.session = session
        self.failure: Exception | None = None
        """Kept because dataretrieval wraps the failure of a later page in an error of its own."""
        self._asked: set[tuple[str, bytes]] = set()

    async def handle_async_request(self, request: httpx.Request) -> httpx.Response:
        send = partial(
            self.session.request,
            request.url,
            method=request.method,
            headers=dict(request.headers),
            content=request.content or None,
            accept=partial(self._page, request),
        )
        try:
            page = await anyio.to_thread.run_sync(send, abandon_on_cancel=True)
        except Exception as error:
            self.failure = error
            raise
        return httpx.Response(200, stream=httpx.ByteStream(page))

    def _page(self, request: httpx.Request, reply: Reply) -> bytes:
        try:
            page = orjson.loads(reply.content)
            features = page.get("features", []) if page.get("numberReturned") == 0 else page["features"]
            if not all(isinstance(feature, dict) for feature in features):
                raise TypeError
            links = [link for link in page.get("links", ()) if link.get("rel") == "next" and link.get("href")]
            following = [self.session.redirected(request.url.join(link["href"])) for link in links[:1]]
        except (ValueError, KeyError, TypeError, AttributeError, httpx.InvalidURL):
            raise RequestFailed("USGS answered with something other than a page of data") from None
        self._asked.add((str(request.url), request.content))
        if not following or not features:
            return reply.content
        if following[0].params.get("cursor") == "":  # On a last page; it would start the query again.
            return orjson.dumps(page | {"links": []})
        if (str(following[0]), request.content) in self._asked:
            raise RequestFailed("USGS sent pages that lead in a circle", False)
        page["links"] = [{"rel": "next", "href": str(following[0])}]
        return orjson.dumps(page)


class _Defaults(ChainMap[str, Any]):
    """dataretrieval's own defaults, under our transport wherever the context is that of our call."""

    def __init__(self, own: dict[str, Any]) -> None:
        self._own = own

    @property
    def maps(self) -> list[Any]:  # type: ignore[override]
        transport = _TRANSPORT.get()
        return [{"transport": transport}, self._own] if transport else [self._own]


@contextmanager
def _installed(transport: httpx.AsyncBaseTransport) -> Iterator[None]:
    from dataretrieval.transport import http

    if not isinstance(http.HTTPX_ASYNC_DEFAULTS, _Defaults):
        http.HTTPX_ASYNC_DEFAULTS = _Defaults(http.HTTPX_ASYNC_DEFAULTS)  # type: ignore[assignment]
    token = _TRANSPORT.set(transport)
    try:
        yield
    finally:
        _TRANSPORT.reset(token)
