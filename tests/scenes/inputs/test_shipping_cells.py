import pytest
import trimesh

from packing import InputError
from scenes import read_scene
from scenes.inputs.shipping_cells import read_cost, read_mass


@pytest.mark.parametrize(
    ("cell", "heading", "kg"),
    [
        (2.5, "", 2.5),
        ("2,5", "kg", 2.5),
        ("300 g", "kg", 0.3),
        (300, "g each", 0.3),
        ("1.2t", "", 1200),
        ("10 LBS", "", 4.5359237),
        ("1 250", "", 1250),
        ("21,700.5 kg", "", 21700.5),
        ("21.700,5", "", 21700.5),
    ],
)
def test_a_mass_is_read_in_its_unit(cell, heading, kg):
    assert read_mass(cell, heading) == pytest.approx(kg)


@pytest.mark.parametrize(
    ("cell", "heading"), [("heavy", ""), (0, ""), ("-2", ""), ("22,000", ""), ("2 ton", ""), (2, "total")]
)
def test_a_doubtful_mass_is_not_guessed(cell, heading):
    with pytest.raises(InputError):
        read_mass(cell, heading)


@pytest.mark.parametrize("cell", [1.8, "$1.80", "1,80 €", "EUR 1.8", "1.80 CHF"])
def test_a_cost_may_name_its_currency(cell):
    assert read_cost(cell) == 1.8


def test_a_row_gives_the_mass_of_its_whole_file(tmp_path, caplog):
    small, large = trimesh.creation.box((1, 1, 1)), trimesh.creation.box((3, 1, 1))
    (small + large.apply_translation((5, 0, 0))).export(tmp_path / "pair.stl")
    small.export(tmp_path / "cube.stl")
    rows = "File,Qty,Weight (g),Fragile?\npair.stl,2,400,Yes\ncube.stl,1,light,no"
    (tmp_path / "order.csv").write_text(rows)
    parts = read_scene(tmp_path / "order.csv", box="9x9", split=True).problem.parts
    assert {round(part.volume): (part.mass, part.fragile) for part in parts[:2]} == {
        1: (pytest.approx(0.1), True),
        3: (pytest.approx(0.3), True),
    }
    assert (parts[2].mass, parts[2].fragile) == (None, False)
    assert "'light' is not a mass" in caplog.text
