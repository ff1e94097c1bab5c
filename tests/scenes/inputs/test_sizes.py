import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from packing import InputError
from scenes.inputs.sizes import read_distance, read_size


@pytest.mark.parametrize(
    "typed",
    [
        "165x16.5",
        "165X16.5",
        "165\u00d716.5",
        " 165 x 16.5 ",
        "165\u00a0x\u00a016,5",
        "165*16,50",
        "165x16.5mm",
        "16,5x1,65 cm",
        "0,165m x 16.5mm",
        "1.65e2x16.5",
        "\uff11\uff16\uff15\uff5816.5",
        [165, 16.5],
    ],
)
def test_a_size_is_read_however_it_is_typed(typed):
    assert read_size("--box", typed, "box", "mm") == pytest.approx([165, 16.5])


def test_a_typed_unit_is_converted_to_the_scenes():
    assert read_distance("--clearance", "2mm", "m") == pytest.approx(0.002)
    assert read_size("--cylinder", "2in", "cylinder", "cm") == pytest.approx([5.08])


@pytest.mark.parametrize(
    ("typed", "cause"),
    [
        ("1,200x800", "ambiguous, so write 1200 or 1.200"),
        ("165", "too few"),
        ("1x2x3x4", "too many"),
        ("165x", "missing"),
        ("165,165,300", "not a number"),
        ("0x5", "above zero"),
        ("-1x5", "above zero"),
        ("nanx5", "not a length"),
        ("1e999x5", "up to"),
        ("5x5ft", "not a length"),
    ],
)
def test_a_bad_size_is_refused_with_its_option_and_cause(typed, cause):
    with pytest.raises(InputError, match=f"--box.*{cause}"):
        read_size("--box", typed, "box", "mm")


@settings(max_examples=300)
@given(st.text("0123456789xX.,e-+ mcin\u00d7\u0663\0", max_size=12))
def test_any_text_gives_a_size_or_a_clear_error(typed):
    try:
        lengths = read_size("--cylinder", typed, "cylinder", "mm")
    except InputError as error:
        lengths = str(error)
    assert lengths.startswith("--cylinder") if isinstance(lengths, str) else min(lengths) > 0
