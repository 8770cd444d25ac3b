import re

import pytest

from slfcore.errors import InputError
from slfcore.settings import Settings, default_settings_text, load_settings


def test_an_areas_table_lies_over_the_variables_and_the_file(tmp_path, monkeypatch):
    (tmp_path / "settings.toml").write_text(
        'midday_model = "vanilla"\ncdcp_model = "fuzzy"\n[areas.north]\nmidday_model = "last-week"\n'
    )
    monkeypatch.setenv("SLF_MIDDAY_MODEL", "adaptive")
    monkeypatch.setenv("SLF_BLEND_MEMBERS", "fuzzy, vanilla")
    settings = load_settings(tmp_path)
    assert (settings.midday_model, settings.blend_members) == ("adaptive", ("fuzzy", "vanilla"))
    north = settings.for_area("north")
    assert (north.midday_model, north.cdcp_model) == ("last-week", "fuzzy")


def test_the_commented_defaults_are_the_defaults(tmp_path, monkeypatch):
    monkeypatch.delenv("SLF_FETCH")
    (tmp_path / "settings.toml").write_text(re.sub(r"(?m)^# (\w+ = .+)$", r"\1", default_settings_text()))
    settings = load_settings(tmp_path)
    assert len(settings.model_fields_set) > 10
    assert settings.model_dump() == Settings().model_dump()


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('miday_model = "fuzzy"', "miday_model: there is no such setting"),
        ("resolution_minutes = 20", "15, 30 or 60"),
        ('annual_issue_day = "02-29"', "every year"),
        ("[areas.north]\ndeadline_minutes = -1", r"areas\.north.*deadline_minutes"),
        ('[areas.north]\noutbox_url = "/srv/north"', "outbox_url is for the whole home"),
        ('data_url = "parquet"', "data_url.*absolute path"),
        ("fetch = ", "not valid TOML"),
    ],
)
def test_a_bad_setting_is_named(tmp_path, text, cause):
    (tmp_path / "settings.toml").write_text(text)
    with pytest.raises(InputError, match=cause):
        load_settings(tmp_path)


@pytest.mark.parametrize("name", ["data_url", "outbox_url", "dask_address"])
@pytest.mark.parametrize(
    "url",
    [
        "sftp://me:hunter2@127.0.0.1/slf",
        "s3://key:hunter2/with/slashes@bucket/slf",
        "simplecache::s3://key:hunter2@bucket/slf",
        "https://hunter2@127.0.0.1/slf",
        "az://container/slf?sig=hunter2",
    ],
)
def test_an_address_with_credentials_is_refused_without_being_shown(tmp_path, monkeypatch, name, url):
    monkeypatch.setenv(f"SLF_{name.upper()}", url)
    with pytest.raises(InputError, match=f"{name}.*own variables") as refusal:
        load_settings(tmp_path)
    assert "hunter2" not in str(refusal.value)


@pytest.mark.parametrize("url", ["sftp://me@127.0.0.1:22/slf", "abfs://box@account/slf", "/srv/me@work?"])
def test_an_address_may_name_a_user(url):
    assert Settings(outbox_url=url).outbox_url == url


def test_a_run_records_only_what_its_numbers_depend_on():
    addresses = {"catalog_url": "postgresql://slf:hunter2@127.0.0.1/slf", "outbox_url": "/srv/hunter2"}
    recorded = Settings(**addresses, sql_query="SELECT dblink('password=hunter2')").recorded()
    assert "hunter2" not in str(recorded)
    assert (recorded["pse_lag_hours"], recorded["source_rank"][0]) == (12, "file")
    assert recorded["midday_model"] == "blend"
