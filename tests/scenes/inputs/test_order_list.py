import csv
import io
from pathlib import Path

import openpyxl
import pytest
import trimesh
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from packing import InputError, Layout, Placement
from scenes import load_result, read_scene, save_result

ROWS = [
    ["File", "Qty", "Customer", "Priority", "Rotation", "Clearance", "Note"],
    ["cube.stl", 4, "Müller; Söhne", None, "flat", 2.5, "a, b"],
    ["cube.stl", 1, "Acme", 2, None, None, None],
    ["sub/rod.stl", None, None, None, None, None, None],
]
PARTS = [
    ("cube (Müller; Söhne)", 4, "Müller; Söhne", 0, "flat", 2.5),
    ("cube (Acme)", 1, "Acme", 2, None, None),
    ("rod", 1, None, 0, None, None),
]


@pytest.fixture(autouse=True)
def meshes(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("jobs/sub").mkdir(parents=True)
    trimesh.creation.box((10, 10, 10)).export("jobs/cube.stl")
    trimesh.creation.box((5, 5, 30)).export("jobs/sub/rod.stl")


def parts_in(name, **options):
    parts = read_scene(f"jobs/{name}", box="100x100", **options).problem.parts
    return [(p.name, p.count, p.customer, p.priority, p.rotation, p.clearance) for p in parts]


def listed(text, **options):
    Path("jobs/list.csv").write_text(text, "utf-8")
    return parts_in("list.csv", **options)


@settings(max_examples=30, deadline=None, derandomize=True, suppress_health_check=list(HealthCheck))
@given(
    st.sampled_from(",;\t"),
    st.sampled_from(["utf-8", "utf-8-sig", "cp1252", "utf-16"]),
    st.sampled_from(["\n", "\r\n", "\r"]),
    st.sampled_from([[], [["Orders, week 7"], []], [["File", "week 7"], [""] * 7]]),
    st.sampled_from(["{:g}", "{:.1f}"]),
    st.sampled_from(".,"),
    st.permutations(range(7)),
)
def test_a_list_reads_alike_however_it_was_saved(delimiter, encoding, ending, above, form, point, order):
    def cell(value):
        return form.format(value).replace(".", point) if isinstance(value, int | float) else value

    rows = [[cell(row[k]) for k in order] for row in [*ROWS, [None] * 7, ["Total", 6, *[None] * 5]]]
    csv.writer(text := io.StringIO(), delimiter=delimiter, lineterminator=ending).writerows([*above, *rows])
    Path("jobs/list.csv").write_bytes(text.getvalue().encode(encoding))
    assert parts_in("list.csv") == PARTS


def test_a_workbook_reads_from_the_sheet_with_the_orders():
    book = openpyxl.Workbook()
    book.active.append(["Prices"])
    sheet = book.create_sheet("Orders")
    for row in [["Week 7"], [], *ROWS, ["cube.stl", 3.0, 1042], ["sub\\ROD.stl", 2]]:
        sheet.append([None, *row])
    sheet.merge_cells("D7:D8")
    sheet["XFD1048576"] = "stray"
    book.save("jobs/list.xlsx")
    assert parts_in("list.xlsx") == [
        *PARTS,
        ("cube (1042)", 3, "1042", 0, None, None),
        ("rod (1042)", 2, "1042", 0, None, None),
    ]


def test_a_formula_without_a_value_is_not_taken_for_an_empty_cell():
    book = openpyxl.Workbook()
    for row in (["file", "count"], ["cube.stl", "=MAX(2,3)"]):
        book.active.append(row)
    book.save("jobs/list.xlsx")
    with pytest.raises(InputError, match=r"row 2, column B \(count\): its formula was never calculated"):
        parts_in("list.xlsx")


def test_orders_add_up_and_a_heading_may_give_the_unit():
    text = "file,count,customer,clearance (mm)\ncube.stl,2,Acme,5\ncube.stl,3,ACME ,5\nsub/rod.stl,0,,\n"
    assert listed(text, units="cm") == [("cube (Acme)", 5, "Acme", 0, None, 0.5)]


def test_a_row_of_units_and_a_ruled_line_are_no_orders():
    text = "file,count,priority,clearance\n-,pcs,,[cm]\n-----\ncube.stl,2,Urgent!,0.5\n"
    assert listed(text) == [("cube", 2, None, 1, None, 5)]


def test_every_bad_cell_is_named_at_once():
    with pytest.raises(InputError) as caught:
        listed(
            'Orders\n\nfile,qty,rotation,clearance\ncub.stl,2.5,,\ncube.stl,"1,000",up,-1\n,3,z,\ncube.stl,1,z,2,5\n'
        )
    places = [line.split(", ", 1)[1].split(":")[0] for line in str(caught.value).splitlines()]
    assert places == [
        *("row 4, column A (file)", "row 4, column B (qty)", "row 5, column B (qty)"),
        *("row 5, column C (rotation)", "row 5, column D (clearance)", "row 6, column A (file)"),
        "row 7, column E has no heading",
    ]
    assert "did you mean cube.stl?" in str(caught.value)


def test_every_file_that_cannot_be_read_is_named_with_its_row():
    for name in ("a", "b"):
        Path(f"jobs/{name}.stl").write_bytes(b"")
    with pytest.raises(InputError, match=r"(?s)row 2, column A.*a\.stl.*row 4, column A.*b\.stl"):
        listed("file,count\na.stl,1\ncube.stl,1\nb.stl,1\n")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("thing,count\ncube.stl,1\n", "column named file"),
        ("file,Price\ncube.stl,7\n", "no column is named count"),
        ("file,count,qty\ncube.stl,1,2\n", "B and C both give the count"),
        ("file,count\ncube.stl,1.200\n", "ambiguous, so write 1.2 or 1200"),
        ("PK\x03\x04 cut short", "cannot be read as a workbook"),
    ],
)
def test_a_table_that_is_no_order_list_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        listed(text)


def test_a_scene_file_says_the_same():
    Path("jobs/job.toml").write_text(
        '[[part]]\nfile = "cube.stl"\ncustomer = "Acme"\nclearance = "1 cm"\nrotation = "flat"'
    )
    assert parts_in("job.toml") == [("cube (Acme)", 1, "Acme", 0, "flat", 10)]


def test_a_scene_file_names_a_list_and_fills_its_empty_cells():
    listed("file,count,rotation\ncube.stl,2,z\nsub/rod.stl,3,\n")
    job = '[[part]]\nfile = "list.csv"\ncustomer = "Acme"\nrotation = "flat"\n'
    Path("jobs/job.toml").write_text(job)
    assert parts_in("job.toml") == [
        ("cube (Acme)", 2, "Acme", 0, "z", None),
        ("rod (Acme)", 3, "Acme", 0, "flat", None),
    ]
    Path("jobs/job.toml").write_text(job + "count = 2")
    with pytest.raises(InputError, match=r"part\[1\] is an order list"):
        parts_in("job.toml")


def read_list(text, **options):
    Path("jobs/list.csv").write_text(text, "utf-8")
    return read_scene("jobs/list.csv", box="300x300x300", **options)


def test_rows_of_different_orders_are_never_merged():
    rows = "cube.stl,1,A-1,May 3,dye  black\ncube.stl,2,A-2,n/a,\ncube.stl,4,A-2,,\n"
    parts = read_list("file,count,Order No.,Due Date,Comments\n" + rows).problem.parts
    assert [(part.count, part.details) for part in parts] == [
        (1, {"order": "A-1", "due": "May 3", "note": "dye black"}),
        (6, {"order": "A-2"}),
    ]


@pytest.mark.parametrize(
    ("heading", "cell", "side"),
    [
        *(("Scale", cell, 20) for cell in ("2", "200%", "200 %", "2x", "2:1", '"2,0"')),
        *((heading, "50", 5) for heading in ("Scale (%)", "scale %")),
        *(("Units", cell, 254) for cell in ("in", "Inches")),
        ("Unit", "pcs", 10),
    ],
)
def test_a_row_gives_the_scale_and_the_unit_of_its_file(heading, cell, side, caplog):
    scene = read_list(f"file,count,{heading}\ncube.stl,1,{cell}\n")
    (part,) = scene.problem.parts
    assert part.volume == pytest.approx(side**3)
    assert scene.origin_of(part).scale == pytest.approx(side / 10)
    assert not caplog.text


def test_an_unclear_value_in_a_lenient_column_gives_one_warning(caplog):
    (part,) = read_list("file,count,scale,spacing\ncube.stl,1,big,wide\ncube.stl,1,0,\n").problem.parts
    assert (part.count, part.volume, part.clearance) == (2, pytest.approx(1000), None)
    scale, spacing = caplog.messages
    assert "row 2, column C (scale): 'big' is not a scale" in scale
    assert "1 more" in scale
    assert "row 2, column D (spacing)" in spacing


def test_the_best_heading_wins_and_the_columns_left_over_are_named(caplog):
    text = "Part,Filename,Amount,Qty,Company,Client,Colour,Empty\nCube,cube.stl,12.50,2,Acme Ltd,Acme,red,\n"
    assert listed(text) == [("cube (Acme)", 2, "Acme", 0, None, None)]
    assert "ignored: A (Part), C (Amount), E (Company), G (Colour)." in caplog.text


def test_a_scene_file_takes_the_lenient_columns_as_keys(caplog):
    job = '[[part]]\nfile = "cube.stl"\norder = 1042\ndue = 2027-01-15\nscale = "200%"\n'
    Path("jobs/job.toml").write_text(job + '[[part]]\nfile = "sub/rod.stl"\nscale = "big"')
    cube, rod = read_scene("jobs/job.toml", box="100x100").problem.parts
    assert cube.details == {"order": "1042", "due": "2027-01-15"}
    assert (cube.volume, rod.volume) == pytest.approx((8000, 750))
    assert "part[2].scale: 'big' is not a scale" in caplog.text


def test_order_due_and_note_reach_the_result_the_table_and_the_sorting_sheet():
    scene = read_list("file,count,order,due,note\ncube.stl,1,A-1,May 3,=<b>\ncube.stl,1,A-2,,\n")
    matrices = [trimesh.transformations.translation_matrix((x, 5, 5)) for x in (5, 25)]
    placements = tuple(map(Placement, scene.problem.parts, matrices))
    save_result(Layout(scene.problem, (scene.problem.container,), placements), "out", scene)
    assert [part.details for part in load_result("out").layout.problem.parts] == [
        {"order": "A-1", "due": "May 3", "note": "=<b>"},
        {"order": "A-2"},
    ]
    rows = csv.DictReader(io.StringIO(Path("out/placements.csv").read_text("utf-8-sig")))
    assert [(r["order_id"], r["due"], r["note"]) for r in rows] == [
        ("A-1", "May 3", "'=<b>"),
        ("A-2", "", ""),
    ]
    sheet = Path("out/sorting.html").read_text("utf-8")
    assert sheet.count('class="card"') == 2
    assert all(text in sheet for text in ("A-1", "A-2", "May 3", "=&lt;b&gt;"))
