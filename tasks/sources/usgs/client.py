"""Call dataretrieval with its requests sent through our Session.

dataretrieval builds the queries, follows the pages and makes the frames. Left to itself it drops every
page of a query when a later one fails, takes any JSON for an empty result, and does not say how many
requests it made. It has no argument for a transport, so one is put into its client defaults for each call.
"""

import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import anyio.to_thread
import httpx
import orjson

from tasks.errors import SourceError
from tasks.sources.http import Reply, RequestFailed, Session

# Its warnings repeat what we report ourselves, and one comes on import if geopandas is absent.
logging.getLogger("dataretrieval").setLevel(logging.ERROR)

_ONE_CALL_AT_A_TIME = threading.Lock()


def call(session: Session, getter: str, **query: Any) -> Any:
    """The result of ``dataretrieval.waterdata.<getter>``: all of its pages, or a SourceError."""
    import dataretrieval
    from dataretrieval import waterdata

    relay = _Relay(session)
    settings = dataretrieval.configure(
        dataretrieval.Configuration(progress=False),
        waterdata.WaterdataConfiguration(base_url=session.base_url, retries=0, parallel_chunks=1),
    )
    with session.job(), settings, _installed(relay):
        try:
            return getattr(waterdata, getter)(**query)
        except dataretrieval.exceptions.DataRetrievalError as error:
            raise relay.failure or SourceError(f"the USGS client failed: {error}", False) from None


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
        if (str(following[0]), request.content) in self._asked:
            raise RequestFailed("USGS sent pages that lead in a circle", False)
        page["links"] = [{"rel": "next", "href": str(following[0])}]
        return orjson.dumps(page)


@contextmanager
def _installed(transport: httpx.AsyncBaseTransport) -> Iterator[None]:
    from dataretrieval.transport.http import HTTPX_ASYNC_DEFAULTS

    with _ONE_CALL_AT_A_TIME:
        HTTPX_ASYNC_DEFAULTS["transport"] = transport
        try:
            yield
        finally:
            del HTTPX_ASYNC_DEFAULTS["transport"]
