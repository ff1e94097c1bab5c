import codecs
import os

import pytest
from hypothesis import given
from hypothesis import strategies as st

from packing import InputError
from scenes.text import MAX_TEXT_BYTES, decode, read_text

TEXT = 'file = "Düse €5.stl"\ncount = 2\n'


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_text_reads_alike_however_it_was_saved(tmp_path, encoding, ending):
    path = tmp_path / "scene.toml"
    path.write_bytes(TEXT.replace("\n", ending).encode(encoding))
    assert read_text(path) == TEXT


@given(st.text())
def test_any_text_with_a_byte_order_mark_comes_back(text):
    assert decode(codecs.BOM_UTF16_BE + text.encode("utf-16-be")) == text
    assert decode(("# " + text.replace("\0", "")).encode("utf-8-sig")) == "# " + text.replace("\0", "")


@given(st.binary())
def test_any_bytes_become_text_that_can_be_written_again(data):
    assert decode(data).encode().decode() == decode(data)


def test_a_missing_file_and_a_folder_are_named(tmp_path):
    with pytest.raises(InputError, match=r"gone\.toml: there is no such file"):
        read_text(tmp_path / "gone.toml")
    with pytest.raises(InputError, match="it is a folder"):
        read_text(tmp_path)


def test_a_pipe_is_refused_rather_than_waited_for(tmp_path, missing):
    if not hasattr(os, "mkfifo"):
        missing("this system has no named pipes")
    os.mkfifo(tmp_path / "pipe")
    with pytest.raises(InputError, match="a pipe"):
        read_text(tmp_path / "pipe")


def test_a_huge_file_is_refused(tmp_path):
    with (tmp_path / "huge.json").open("wb") as file:
        file.truncate(MAX_TEXT_BYTES + 1)
    with pytest.raises(InputError, match="over the limit of 64 MB"):
        read_text(tmp_path / "huge.json")
