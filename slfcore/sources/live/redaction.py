"""Keeps tokens, keys and passwords out of the text that a source sends back."""

import re
from collections.abc import Iterable
from urllib.parse import quote, quote_plus

_LONGEST_EXCERPT = 240


def excerpt(text: str, secrets: Iterable[str]) -> str:
    """Return the start of a text on one line, without any spelling of the secrets."""
    spellings = {
        each for secret in secrets if secret for each in (secret, quote(secret, ""), quote_plus(secret))
    }
    for spelling in sorted(spellings, key=len, reverse=True):
        text = text.replace(spelling, "***")
    line = re.sub(r"[\s\x00-\x1f\x7f-\x9f]+", " ", text[: 100 * _LONGEST_EXCERPT]).strip()
    return line if len(line) <= _LONGEST_EXCERPT else f"{line[:_LONGEST_EXCERPT]}..."
