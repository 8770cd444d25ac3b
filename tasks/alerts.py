"""Sends alerts through Prefect's webhook block, and pings the heartbeat address."""

import httpx
from prefect import get_run_logger
from prefect.blocks.fields import SecretDict
from prefect.blocks.notifications import CustomWebhookNotificationBlock

from slfcore.errors import SlfError
from slfcore.home import Home
from slfcore.operations import alerts, heartbeat
from slfcore.operations.issuing import wall_clock
from tasks.step import step


def notify(home: Home, subject: str, body: str) -> None:
    """Post one message, or raise an error that doesn't show the address, which is a secret."""
    if (url := home.settings.alert_webhook_url) is None:
        return
    # The block isn't saved: the address stays out of Prefect's database, and no server is needed.
    block = CustomWebhookNotificationBlock(
        name="slf",
        url="{{url}}",
        secrets=SecretDict({"url": url.get_secret_value()}),
        json_data={"text": "{{subject}}\n{{body}}", "subject": "{{subject}}", "body": "{{body}}"},
    )
    try:
        block.notify(body, subject)
    except httpx.HTTPStatusError as error:
        raise SlfError(f"The alert webhook answered {error.response.status_code}.") from None
    except (httpx.HTTPError, httpx.InvalidURL) as error:
        raise SlfError(f"The alert webhook can't be reached ({type(error).__name__}).") from None


def send_changes(home: Home) -> None:
    """Alert on the conditions that have started or ended since the last call."""
    if home.settings.alert_webhook_url is not None:
        alerts.send_changes(home, wall_clock(), lambda subject, body: notify(home, subject, body))


send_alerts = step("send alerts")(send_changes)


@step("ping the heartbeat")
def ping_heartbeat(home: Home) -> None:
    if error := heartbeat.ping(home.settings):
        get_run_logger().warning("%s", error)
