import pytest

from packing import InputError
from scenes.meshes import limits
from scenes.meshes.formats import step

HOLLOW = "ISO-10303-21;\nHEADER;\nENDSEC;\nDATA;\n#1=NONSENSE(;\nENDSEC;\nEND-ISO-10303-21;\n"


@pytest.fixture
def installed(missing):
    if not step.find_spec("cascadio"):
        missing("the extra step is not installed")


def test_without_the_extra_the_message_says_how_to_install_it(read, monkeypatch):
    monkeypatch.setattr(step, "find_spec", lambda name: None)
    with pytest.raises(InputError, match=r"psspack\[step\]"):
        read("part.stp", HOLLOW)


def test_a_damaged_model_is_refused_and_nothing_is_printed(read, installed, capfd):
    with pytest.raises(InputError, match="could not read it as STEP"):
        read("part.step", HOLLOW)
    assert capfd.readouterr() == ("", "")


def test_a_tessellation_that_takes_too_long_is_ended(read, installed, monkeypatch):
    monkeypatch.setattr(limits, "STEP_SECONDS", 0)
    with pytest.raises(InputError, match="over the limit of 0 s"):
        read("part.step", HOLLOW)
