import numpy as np
import pytest
import trimesh

from packing import InputError


def instance(number, **values):
    return f'<instance objectid="{number}">{"".join(f"<{k}>{v}</{k}>" for k, v in values.items())}</instance>'


def constellation(number, *instances):
    return f'<constellation id="{number}">{"".join(instances)}</constellation>'


@pytest.fixture(scope="module")
def box(make):
    return make.amf_object(1, (make.box(), "<volume>"), name="foot")


@pytest.mark.parametrize(
    ("unit", "scale"),
    [("", 1), ("inch", 25.4), ("feet", 304.8), ("Meter", 1000), ("micron", 1e-3), ("cm", 10)],
)
@pytest.mark.parametrize("zipped", [False, True])
def test_it_has_its_unit_and_may_be_zipped(read, make, box, unit, scale, zipped):
    text = f'<amf unit="{unit}">{box}</amf>'
    (found,) = read("a.amf", make.zip({"old name.amf": text, "__MACOSX/._a.amf": "x"}) if zipped else text)
    assert found.mesh.bounds[1] == pytest.approx(np.array([2, 3, 4]) * scale)


def test_constellations_nest_and_an_object_in_none_is_taken_once(read, make, box):
    pair = constellation(5, instance(1, rx=90, rz=90), instance(1, rx=90, rz=90, deltay=10))
    all_of_it = constellation(6, *(instance(5, deltax=x) for x in (20, 40, 60)))
    lid = make.amf_object(2, (make.box((1, 1, 1)), "<volume>"), name="lid")
    found = read("a.amf", f"<amf>{box}{lid}{pair}{all_of_it}</amf>")
    assert [(each.name, each.count) for each in found] == [("lid", 1), ("foot", 6)]
    assert found[1].mesh.bounds.tolist() == [[20, 0, 0], [24, 2, 3]]


def test_prusaslicer_has_radians_scales_and_roles(read, make):
    role = '<volume><metadata type="slic3r.volume_type">{}</metadata>'.format
    volumes = [
        (make.box(), role("ModelPart")),
        (make.box(at=(1, 1, 1)), role("NegativeVolume")),
        (make.box((9, 9, 9)), '<volume><metadata type="slic3r.modifier">1</metadata>'),
    ]
    placed = constellation(1, instance(1, rz=np.pi / 2, scalex=2, mirrorz=-1), instance(1, printable=0))
    (found,) = read("a.amf", f"<amf>{make.amf_object(1, *volumes)}{placed}</amf>")
    assert (found.count, found.mesh.volume) == (1, pytest.approx(2 * 18))
    assert found.mesh.bounds == pytest.approx(np.array([[-3, 0, -4], [0, 4, 0]]))


@pytest.mark.parametrize(
    ("start", "materials", "volume"),
    [
        ('<volume materialid="2">', "", 48),
        ('<volume materialid="0">', '<material id="0"/>', 48),
        ('<volume materialid="0">', "", 24),
        ('<volume type="support">', "", 24),
    ],
)
def test_the_volumes_of_an_object_are_one_part_but_for_void_and_support(read, make, start, materials, volume):
    both = make.amf_object(1, (make.box(), "<volume>"), (make.box(at=(2, 0, 0)), start))
    assert [each.mesh.volume for each in read("a.amf", f"<amf>{both}{materials}</amf>")] == pytest.approx(
        [volume]
    )


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("<amf>", '<amf unit="cubit">', "unit 'cubit' is unknown"),
        ("</vertices>", "<edge/></vertices>", "curved edges"),
        ("</vertex>", "<normal><nx>1</nx><ny>1</ny><nz>1</nz></normal></vertex>", "curve its triangles"),
        ("<v1>1</v1>", "<v1>99</v1>", "vertex that does not exist"),
        ("<z>4.0</z>", "", "'z' is missing"),
        ("</amf>", constellation(2, instance(7)) + "</amf>", "object '7', which does not exist"),
        ("</amf>", constellation(2, instance(1, rx="nan")) + "</amf>", "is no number"),
        (
            "</amf>",
            constellation(2, instance(3)) + constellation(3, instance(2)) + "</amf>",
            "contain itself",
        ),
        (
            "</amf>",
            "".join(constellation(k, *[instance(k - 1)] * 10) for k in range(2, 12)) + "</amf>",
            "objects, copies or components",
        ),
        (
            "<volume>",
            '<material id="3"><composite materialid="0">x</composite></material><volume materialid="3">',
            "mixed with void",
        ),
    ],
    ids=lambda text: text[:20],
)
def test_what_is_not_applied_is_refused_by_name(read, box, old, new, cause):
    with pytest.raises(InputError, match=cause):
        read("a.amf", f"<amf>{box}</amf>".replace(old, new))


@pytest.mark.parametrize("between", ["", "\r\n\t", "<!-- -->"])
def test_an_object_may_have_several_meshes_with_comments_and_colours(read, make, between):
    balls = [trimesh.creation.icosphere(2).apply_translation((x, 0, 1e-7)) for x in (0, 3)]
    first, second = (make.amf_object(1, (ball, "<volume>")) for ball in balls)
    body = first.removesuffix("</object>") + second[second.index("<mesh>") :]
    body = body.replace("</v3>", "</v3><color/>", 5).replace("><", f">{between}<")
    (found,) = read("a.amf", f"<amf>{body}<!-- {second} --></amf>")
    assert (found.mesh.vertices[found.mesh.faces] == make.together(*balls).triangles).all()


def test_damage_is_named_by_its_line(read, make):
    text = "<amf>" + make.amf_object(1, (trimesh.creation.icosphere(1), "<volume>")).replace("><", ">\n<")
    with pytest.raises(InputError, match=f"damaged at line {len(text.splitlines())} "):
        read("a.amf", text + "</other>")
