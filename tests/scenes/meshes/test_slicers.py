import json

import pytest

from packing import InputError

PRUSA, BAMBU = "Metadata/Slic3r_PE_model.config", "Metadata/model_settings.config"
CURA = "http://software.ultimaker.com/xml/cura/3mf/2015/10"


@pytest.fixture(scope="module")
def volumes(make):
    """A slab of 200, a pocket that takes 36 from it, and a post of 20 that shares 4 with the pocket."""
    return [make.box((10, 10, 2)), make.box((6, 6, 2), (2, 2, 1)), make.box((2, 1, 10), (4, 4, 1))]


@pytest.mark.parametrize(("order", "volume"), [((0, 1, 2), 184), ((0, 2, 1), 180), ((1, 0, 2), 218)])
def test_in_prusaslicer_a_negative_volume_cuts_what_is_listed_before_it(read, make, volumes, order, volume):
    roles = ["ModelPart", "NegativeVolume", "ModelPart"]
    listed = "".join(
        f'<volume firstid="{12 * k}" lastid="{12 * k + 11}">'
        f'<metadata key="volume_type" value="{roles[k]}"/></volume>'
        for k in order
    )
    settings = {PRUSA: f'<config><object id="1">{listed}</object></config>'}
    (found,) = read("prusa.3mf", make.threemf(make.model(make.object(1, make.together(*volumes))), settings))
    assert found.mesh.volume == pytest.approx(volume)


def bambu(make, volumes, order=(0, 1, 2), setting="", end="</config>"):
    objects = "".join(make.object(k + 2, mesh) for k, mesh in enumerate(volumes))
    parts = "".join(
        f'<part id="{k + 2}" subtype="{"negative" if k == 1 else "normal"}_part">{setting}</part>'
        for k in order
    )
    settings = f'<config><object id="1">{setting}{parts}</object><plate>{setting}</plate>{end}'
    model = make.model(
        objects + make.assembly(1, *(k + 2 for k in order)),
        '<item objectid="1"/><item objectid="2" transform="1 0 0 0 1 0 0 0 1 50 0 0"/>',
    )
    return make.threemf(model, {BAMBU: settings.encode("latin-1")})


@pytest.mark.parametrize("order", [(0, 1, 2), (1, 0, 2)])
def test_in_bambu_studio_a_negative_volume_cuts_all_of_its_object(read, make, volumes, order):
    assert [each.mesh.volume for each in read("a.3mf", bambu(make, volumes, order))] == pytest.approx(
        [180, 200]
    )


@pytest.mark.parametrize(
    "name",
    ["nuts & bolts", '"0.4 nozzle"', 'a 2" pipe', "a < b > c", "<part>", "Bügel", 'a" id="3', "R&D &copy"],
)
def test_settings_that_are_not_well_formed_keep_their_roles_and_names(read, make, volumes, name):
    setting = f'<metadata key="name" value="{name}"/><metadata key="x" value="<"/>'
    found = read("a.3mf", bambu(make, volumes, setting=setting))[0]
    assert (found.name, found.mesh.volume) == (name, pytest.approx(180))


def test_settings_that_are_cut_short_are_refused(read, make, volumes):
    with pytest.raises(InputError, match="slicer settings are cut short"):
        read("a.3mf", bambu(make, volumes, end=""))


def group(name, value="True", more=""):
    return f'<metadatagroup {more}><metadata name="{name}">{value}</metadata></metadatagroup>'


@pytest.mark.parametrize(
    ("declared", "mark", "parts"),
    [
        (f'xmlns:um="{CURA}"', group("um:anti_overhang_mesh"), 1),
        ("", group("x:cutting_mesh", more=f'xmlns:x="{CURA}"'), 1),
        ("", group("cura:support_mesh"), 1),
        ("", group("infill_mesh"), 1),
        ("", '<settings><setting key="anti_overhang_mesh">True</setting></settings>', 1),
        ("", group("cura:infill_mesh", "False"), 2),
        ('xmlns:cura="urn:other"', group("cura:infill_mesh"), 2),
        ("", f'<metadatagroup xmlns:x="{CURA}"/>' + group("x:infill_mesh"), 2),
    ],
)
@pytest.mark.parametrize("on_item", [False, True])
def test_curas_helper_meshes_are_known_by_their_namespace(read, make, declared, mark, parts, on_item):
    objects = make.object(1, make.box()) + make.object(2, make.box((1, 1, 1)), inside=mark * (not on_item))
    model = make.model(objects, f'<item objectid="1"/><item objectid="2">{mark * on_item}</item>')
    found = read("cura.3mf", make.threemf(model.replace("<model", f"<model {declared}")))
    assert [each.mesh.volume for each in found] == pytest.approx([24, 1][:parts])


def prusa3(make, volumes, roles, order, instances=(), cut=None):
    """Three copies of an object, saved as PrusaSlicer 3 does: each volume is an object around its mesh."""
    objects = "".join(
        make.object(k + 1, mesh) + make.assembly(k + 11, k + 1) for k, mesh in enumerate(volumes)
    )
    items = "".join(f'<item objectid="20" transform="1 0 0 0 1 0 0 0 1 {x} 0 0"/>' for x in (0, 20, 40))
    listed = [{"id": k + 11, "type": roles[k]} for k in order]
    project = json.dumps({"objects": [{"id": 20, "volumes": listed, "instances": list(instances)}]})
    model = make.model(objects + make.assembly(20, *(k + 11 for k in order)), items)
    return make.threemf(model, {"Metadata/PrusaSlicer3_project.json": project[:cut]})


@pytest.mark.parametrize(
    ("role", "order", "volume"),
    [
        ("NegativeVolume", (0, 1, 2), 184),
        ("NegativeVolume", (0, 2, 1), 180),
        *((role, (0, 1, 2), 218) for role in ("SupportBlocker", "SupportEnforcer", "ParameterModifier")),
    ],
)
def test_prusaslicer_3_keeps_the_roles_of_volumes_in_json(read, make, volumes, role, order, volume):
    (found,) = read("a.3mf", prusa3(make, volumes, ["ModelPart", role, "ModelPart"], order))
    assert (found.count, found.mesh.volume) == (3, pytest.approx(volume))


def test_prusaslicer_3_names_unprintable_copies_by_their_place_in_the_build(read, make, volumes):
    instances = [
        {"ord": 0, "printable": False},
        {"ord": 1, "printable": True},
        {"ord": 7, "printable": False},
    ]
    (found,) = read("a.3mf", prusa3(make, volumes, ["ModelPart"], [0], instances))
    assert (found.count, found.mesh.bounds[0, 0]) == (2, 20)
    assert "Left out 1 object marked as not printable." in found.repairs


def test_a_prusaslicer_3_project_that_is_cut_short_is_refused(read, make, volumes):
    with pytest.raises(InputError, match="slicer settings are cut short"):
        read("a.3mf", prusa3(make, volumes, ["ModelPart"], [0], cut=30))
