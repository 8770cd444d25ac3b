"""GET requests with bounded time, size and retries."""

import json
import logging
import re
import ssl
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cache
from typing import TYPE_CHECKING, Any, TypeVar

import tenacity

from slfcore.settings import Settings
from slfcore.sources.live.feed import Clock, OutageError, SourceError
from slfcore.sources.live.redaction import excerpt

if TYPE_CHECKING:
    import httpx

Parsed = TypeVar("Parsed")
_ATTEMPTS = 4
_LONGEST_WAIT_S = 60
_LARGEST_REPLY_BYTES = 50_000_000


class _BusyError(OutageError):
    def __init__(self, message: str, retry_after: str) -> None:
        super().__init__(message)
        self.wait_s = float(retry_after) if retry_after.isdecimal() else 0


@dataclass(frozen=True)
class Reply:
    status: int
    body: bytes = field(repr=False)
    secret: str = field(default="", repr=False)

    def quote(self, text: object) -> str:
        """Return something that the server said, fit for an error message."""
        return excerpt(str(text), [self.secret])

    def summary(self) -> str:
        text = self.body.decode(errors="replace")
        return f"HTTP {self.status}: {self.quote(re.sub(r'<[^<>]*>', ' ', text)) or 'an empty reply'}"

    def json(self) -> Any:
        if self.status != 200:
            raise SourceError(self.summary())
        try:
            return json.loads(self.body)
        except ValueError:
            pass
        if self.body.lstrip()[:1] in (b"", b"{", b"["):
            raise OutageError(f"The reply's JSON is cut off or broken. {self.summary()}")
        raise SourceError(f"The reply is not JSON. {self.summary()}")


def patience_s(settings: Settings) -> float:
    """Return how long a request may take with all its retries."""
    return _ATTEMPTS * (settings.fetch_timeout_seconds + _LONGEST_WAIT_S)


def get(
    url: str,
    parse: Callable[[Reply], Parsed],
    settings: Settings,
    clock: Clock,
    *,
    params: Mapping[str, str] | None = None,
    headers: Mapping[str, str] | None = None,
    secret: str = "",
) -> Parsed:
    """Return a parsed reply. An `OutageError`, from the network or from ``parse``, is retried."""
    back_off = tenacity.wait_exponential(settings.fetch_retry_seconds)

    def wait_s(state: tenacity.RetryCallState) -> float:
        error = state.outcome.exception() if state.outcome else None
        return max(back_off(state), error.wait_s if isinstance(error, _BusyError) else 0)

    def give_up(state: tenacity.RetryCallState) -> bool:
        return state.attempt_number >= _ATTEMPTS or state.upcoming_sleep > min(
            clock.left_s(), _LONGEST_WAIT_S
        )

    retrying = tenacity.Retrying(
        retry=tenacity.retry_if_exception_type(OutageError), wait=wait_s, stop=give_up, reraise=True
    )
    return retrying(lambda: parse(_get_once(url, params, headers, secret, settings.fetch_timeout_seconds)))


def _get_once(
    url: str,
    params: Mapping[str, str] | None,
    headers: Mapping[str, str] | None,
    secret: str,
    timeout_s: float,
) -> Reply:
    import httpx

    logging.getLogger("httpx").addFilter(_hide_key)
    ends_s = time.monotonic() + timeout_s
    try:
        # Redirects are not followed, since the token would go along.
        with (
            httpx.Client(verify=_certificates(), timeout=timeout_s, headers=headers) as client,
            client.stream("GET", url, params=params) as response,
        ):
            reply = Reply(response.status_code, _read_body(response, ends_s), secret)
    except (httpx.TimeoutException, TimeoutError):
        problem = f"No whole answer in {timeout_s:g} s."
    except httpx.HTTPError as error:
        problem = f"The connection failed: {excerpt(str(error), [secret]) or type(error).__name__}"
    else:
        if reply.status in (408, 429) or reply.status >= 500:
            raise _BusyError(reply.summary(), response.headers.get("Retry-After", ""))
        return reply
    # Raised out here, so that httpx's error, which holds the request, is not chained to it.
    raise OutageError(problem)


def _read_body(response: "httpx.Response", ends_s: float) -> bytes:
    body = bytearray()
    for chunk in response.iter_bytes():
        body += chunk
        if len(body) > _LARGEST_REPLY_BYTES:
            raise SourceError(f"The reply is larger than {_LARGEST_REPLY_BYTES // 1_000_000} MB.")
        # httpx's timeout is for each read, which a server that drips bytes never reaches.
        if time.monotonic() > ends_s:
            raise TimeoutError
    return bytes(body)


@cache
def _certificates() -> ssl.SSLContext:
    """Load them once: it takes longer than most requests."""
    import httpx

    return httpx.create_ssl_context()


def _hide_key(record: logging.LogRecord) -> bool:
    """httpx logs each URL, and Open-Meteo takes its key nowhere else."""
    if "apikey=" in (message := record.getMessage()):
        record.msg, record.args = re.sub(r"apikey=[^&\s]*", "apikey=***", message), ()
    return True
