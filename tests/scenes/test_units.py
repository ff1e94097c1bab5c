import pytest
from trimesh.units import unit_conversion

from scenes.units import MILLIMETRES, UNITS


@pytest.mark.parametrize("unit", UNITS)
def test_each_unit_has_the_length_that_trimesh_gives_it(unit):
    assert MILLIMETRES[unit] == pytest.approx(unit_conversion(unit, "mm"))
