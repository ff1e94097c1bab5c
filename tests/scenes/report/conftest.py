import os
import shutil

import pytest


@pytest.fixture(scope="module")
def browser(missing):
    """Headless Chromium, which logs its console and its requests."""
    program, driver = (
        shutil.which("chromium") or shutil.which("chromium-browser"),
        shutil.which("chromedriver"),
    )
    if not (program and driver):
        missing("chromium and chromedriver are not installed")
    from selenium import webdriver

    options = webdriver.ChromeOptions()
    options.binary_location = program
    flags = ["headless", "window-size=1200,900", "enable-unsafe-swiftshader", "disable-gpu"]
    flags += ["no-first-run", "disable-background-networking", "disable-component-update", "disable-sync"]
    flags += ["disable-quic", "disable-dev-shm-usage"]
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        flags.append("no-sandbox")
    for flag in flags:
        options.add_argument(f"--{flag}")
    options.set_capability("goog:loggingPrefs", {"browser": "ALL", "performance": "ALL"})
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as chrome:
        yield chrome
