"""Headless Chromium, for the report's picture and its tests."""

import shutil
from contextlib import contextmanager

from playwright.sync_api import sync_playwright

# Chromium would otherwise call home at every start.
_QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]


def find_chromium():
    return next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)


@contextmanager
def open_browser():
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=find_chromium(), args=[*_QUIET, "--disable-sync", "--no-first-run"]
        )
        try:
            yield browser
        finally:
            browser.close()
