from hypothesis import example, given
from hypothesis import strategies as st

from scenes.names import file_stem, numbered, part_name, printable


@given(st.text(st.characters(), max_size=300))
@example("../../x")
@example("\U00020000" * 300)
def test_a_file_stem_is_one_short_visible_name(name):
    stem = file_stem(part_name(name))
    assert not set(stem) & set('/\\:*?"<>| \0')
    assert stem[0] not in ".-"
    assert stem.isascii()
    assert len(f"{stem}-123456789012.ply".encode()) <= 255


def test_a_file_stem_is_no_windows_device():
    assert [file_stem(name) for name in ("NUL", "com1.old", "console")] == ["_NUL", "_com1.old", "console"]


@given(st.lists(st.sampled_from(["a", "A", "a (2)", "a (3)", "b"]), max_size=9))
def test_numbered_names_differ_even_in_case_and_stay_so(names):
    unique = list(numbered(names))
    assert len({name.casefold() for name in unique}) == len(names)
    assert list(numbered(unique)) == unique


def test_bytes_that_the_locale_could_not_decode_become_letters():
    names = [data.decode("ascii", "surrogateescape") for data in (b"St\xc3\xbcck", b"St\xfcck")]
    assert [part_name(name) for name in names] == ["Stück", "Stück"]
    assert file_stem("Stück 1") == "Stuck_1"


def test_control_characters_are_spelt_out():
    assert printable("\x1b[2Jä\n\u202e") == r"\x1b[2Jä\n\u202e"
