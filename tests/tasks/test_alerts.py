import pytest

from slfcore.errors import SlfError
from slfcore.home import Home
from slfcore.settings import Settings
from tasks.alerts import notify
from tests.deployments.receiver import SECRET, Receiver


def test_an_alert_arrives_as_it_was_written(tmp_path):
    body = 'A "file" named {{url}} was\nrejected.'
    with Receiver() as receiver, Home.open(tmp_path, Settings(alert_webhook_url=receiver.url)) as home:
        notify(home, "Żuraw", body)
    assert receiver.alerts == [{"subject": "Żuraw", "body": body, "text": f"Żuraw\n{body}"}]


def test_a_refused_alert_raises_without_the_address(tmp_path):
    with Receiver() as receiver, Home.open(tmp_path, Settings(alert_webhook_url=receiver.url)) as home:
        receiver.status = 500
        with pytest.raises(SlfError, match="answered 500") as caught:
            notify(home, "subject", "body")
    assert SECRET not in str(caught.value)
    assert caught.value.__suppress_context__
