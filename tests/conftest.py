import errno
import os
import shutil
from contextlib import contextmanager
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=25,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def missing():
    """Call with a reason to skip a test that lacks something; with PSSPACK_NO_SKIPS=1 it fails instead."""

    def give_up(reason):
        if os.environ.get("PSSPACK_NO_SKIPS") == "1":
            pytest.fail(reason)
        pytest.skip(reason)

    return give_up


@pytest.fixture(scope="session")
def shared(missing):
    """The folder of real instances and the independent checker, beside the checkout."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not (folder / "data").is_dir():
        missing("the folder ../shared with the real instances is missing")
    return folder


@pytest.fixture
def in_use(monkeypatch):
    """Enter with a file to have it refused as Windows refuses one that is open in another program."""

    @contextmanager
    def hold(file, is_readable=True):
        def guarded(real):
            def call(*arguments, **options):
                if any(os.path.abspath(str(each)) == str(file.absolute()) for each in arguments[:2]):  # noqa: PTH100
                    raise PermissionError(errno.EACCES, "It is being used by another process", str(file))
                return real(*arguments, **options)

            return call

        with monkeypatch.context() as patch:
            for name in ("replace", "rename", "unlink"):
                patch.setattr(os, name, guarded(getattr(os, name)))
            if not is_readable:
                patch.setattr(Path, "open", guarded(Path.open))
            yield

    return hold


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
