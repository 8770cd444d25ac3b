import pytest

from slfcore.home import Home


@pytest.fixture(autouse=True)
def loopback_sources(services, monkeypatch):
    services.now = None
    own = {"SLF_FETCH": "off", "SLF_LOAD_HISTORY_YEARS": "0.03", "SLF_WEATHER_HISTORY_YEARS": "0.03"}
    for name, value in (services.variables | own).items():
        monkeypatch.setenv(name, value)


def test_an_empty_home_is_filled_even_if_runs_may_not_fetch(slf, home):
    done = slf("fetch")
    assert (done.exit_code, done.stdout) == (0, "")
    assert "Open-Meteo.com, CC BY 4.0" in done.stderr
    with Home.open(home) as opened:
        assert set(opened.store.newest_data()["kind"]) == {"load", "reference", "weather"}


def test_named_days_are_stored_once(slf, services):
    words = ["fetch", "load", "--from", "2025-10-26", "--to", "2025-10-26"]
    assert "PL load from pse: 100 new, 0 revised." in slf(*words).stderr
    assert "PL load from pse: 0 new, 0 revised." in slf(*words).stderr
    assert not services.forecast.requests


def test_a_failed_source_fails_the_command_but_not_the_others(slf, services):
    services.pse.fault = 404
    done = slf("fetch")
    assert done.exit_code == 1
    assert "Failed: HTTP 404" in done.stderr and "1 of 4 feeds failed" in done.stderr


@pytest.mark.parametrize(
    ("words", "problem"),
    [
        (["--area", "bare"], "bare has no source of load or weather"),
        (["--area", "nowhere"], "There is no area"),
        (["load", "--from", "2020-01-01", "--to", "2020-02-01"], "PSE starts on 2024-06-14"),
        (["--from", "2025-02-01", "--to", "2025-01-01"], "Swap them"),
    ],
)
def test_mistakes(slf, words, problem):
    slf("area", "add", "bare", "--timezone", "UTC", "--country", "PL")
    done = slf("fetch", *words)
    assert done.exit_code == 2 and problem in done.stderr
