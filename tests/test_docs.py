"""The manual names everything that a user can type, and its links lead somewhere."""

import re
from pathlib import Path

import click
import pytest

from slfcli.main import cli
from slfcore.settings import Settings

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.+)", page.read_text())
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists()
        assert not anchor or anchor in anchors(target)


def test_every_setting_is_documented():
    manual = "".join(page.read_text() for page in PAGES).lower()
    assert [name for name in Settings.model_fields if name not in manual] == []


def test_every_command_is_documented_and_has_help(slf):
    page = (ROOT / "docs/commands.md").read_text()
    for name in cli.list_commands(click.Context(cli)):
        assert f"`slf {name}" in page
        assert "--home" in slf(name, "--help").stdout
