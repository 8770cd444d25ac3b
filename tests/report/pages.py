"""Reads a report without a browser."""

import html
import json
import re

import pandas as pd

NOW = pd.Timestamp("2025-10-25 12:10Z")
MARKUP = '</script><img src="data:," onerror="document.title=1"> `<b>` {{ 7 * 7 }}'


def section(path, name):
    return re.search(rf'<section[^>]*data-part="{name}">(.*?)</section>', path.read_text(), re.DOTALL)[1]


def words(path, name):
    """Return a section's text as a reader sees it."""
    bare = re.sub(r"<script.*?</script>|<[^>]*>", " ", section(path, name), flags=re.DOTALL)
    return " ".join(html.unescape(bare).split())


def chart(path, name):
    """Return the values of a section's first chart, a column for each series, by their labels."""
    data = json.loads(re.search(r'application/json">(.*?)</script>', section(path, name))[1])
    return pd.DataFrame(
        {each["name"]: each["values"] for each in data["series"]}, data["labels"], dtype=float
    )
