"""Tells an outside watcher that this host is alive, since a dead one sends no alerts."""

from slfcore.settings import Settings

_TIMEOUT_S = 5


def ping(settings: Settings) -> str | None:
    """Call the heartbeat address, if one is set. Return why that failed, without the address: it's secret."""
    if settings.heartbeat_url is None:
        return None
    import httpx

    try:
        response = httpx.get(settings.heartbeat_url.get_secret_value(), timeout=_TIMEOUT_S)
    except (httpx.HTTPError, httpx.InvalidURL) as error:
        return f"The heartbeat address gave no answer ({type(error).__name__})."
    return None if response.is_success else f"The heartbeat address answered {response.status_code}."
