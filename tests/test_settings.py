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
        ("fetch = ", "not valid TOML"),
    ],
)
def test_a_bad_setting_is_named(tmp_path, text, cause):
    (tmp_path / "settings.toml").write_text(text)
    with pytest.raises(InputError, match=cause):
        load_settings(tmp_path)


def test_secrets_are_not_recorded():
    recorded = Settings(catalog_url="postgresql://slf:hunter2@127.0.0.1/slf").without_secrets()
    assert "hunter2" not in str(recorded)
    assert recorded["midday_model"] == "blend"
