import csv
import json
import signal
import sys
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path

import pytest

from scenes.scene import Scene

QUICK = "--iterations 0 --workers 1"


def write_instance(name, mesh="cube.stl", demand=2):
    job = {"container": {"size-x": 1.2, "size-y": 1.2}, "item-types": [{"path": mesh, "demand": demand}]}
    Path("set", f"{name}.json").write_text(json.dumps(job))


def rows(name):
    with Path("out/bench", f"packing-{name}.csv").open(encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


@pytest.fixture
def bench(psspack):
    """Call with options to run the benchmark on a folder with one instance: a tower of two cubes."""
    Path("set").mkdir()
    write_instance("tower")
    return lambda options: psspack(f"bench packing set {options}")


@pytest.fixture
def no_plot(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)


@pytest.fixture
def after_each_search(monkeypatch):
    """Call with a function of the layout and the options, to have it stand for each search's result."""
    pack = Scene.pack

    def install(change):
        def changed(scene, **options):
            return change(pack(scene, **options | {"time": None, "iterations": 0, "workers": 1}), options)

        monkeypatch.setattr(Scene, "pack", changed)

    return install


def test_every_run_is_saved_compared_and_kept_under_any_name(bench, psspack, missing):
    if not find_spec("matplotlib"):
        missing("the extra 'bench' is not installed")
    name = "=$x^$ [b]石"
    write_instance(name, demand=1)
    Path("set/reference.csv").write_text(f"instance,_$^$\ntower,2.5\n{name},1.25\n", encoding="utf-8")
    done = bench(f"{QUICK} --search pss --search random --runs 2 --seed 5 --rotation none --keep")
    assert done.code == 0
    runs = rows("runs")
    assert sorted((row["instance"], row["search"], row["seed"]) for row in runs) == [
        (instance, search, seed)
        for instance in (f"'{name}", "tower")
        for search in ("pss", "random")
        for seed in "56"
    ]
    assert [float(row["gap__$^$"]) for row in runs] == pytest.approx([-0.2] * 8, abs=1e-3)
    assert [float(row["density"]) for row in runs] == pytest.approx([1 / 1.44] * 8, abs=1e-3)
    assert rows("milestones")[-1]["height"] == runs[-1]["height"]
    assert all(words in done.out for words in (name, "-20.0%", "69.4%", "against random", "all instances"))
    assert Path("out/bench/packing.png").read_bytes().startswith(b"\x89PNG")
    assert len(list(Path("out/bench/packing-results").iterdir())) == 8
    kept = "out/bench/packing-results/tower-random-6"
    assert psspack(f"verify {kept}").code == 0
    assert "--rotation none --search random --seed 6" in Path(kept, "result.json").read_text()


@pytest.mark.usefixtures("no_plot")
def test_starting_up_and_reading_count_against_the_time_of_every_run(bench, after_each_search, monkeypatch):
    from scenes import run as runs

    late, given, clock, read = [0.0], [], runs.monotonic, runs.read_scene

    def slowly(*inputs, **options):
        late[0] += 100
        return read(*inputs, **options)

    monkeypatch.setattr("time.monotonic", lambda: clock() + late[0])
    monkeypatch.setattr(runs, "monotonic", lambda: clock() + late[0])
    monkeypatch.setattr(runs, "read_scene", slowly)
    monkeypatch.setattr("cli.bench_packing.compile_kernels", lambda: -200)
    after_each_search(lambda layout, options: given.append(options["time"]) or layout)
    assert bench("--time 1000 --runs 2").code == 0
    assert [650 < seconds < 700 for seconds in given] == [True, True]
    assert all(float(row["seconds"]) > 300 for row in rows("milestones"))


@pytest.mark.usefixtures("no_plot")
def test_an_interruption_keeps_the_finished_runs_and_drops_the_one_cut_short(bench, after_each_search):
    def interrupt(layout, options):
        if options["seed"] == 2:
            assert len(rows("runs")) == 1
            signal.raise_signal(signal.SIGINT)
        return layout

    after_each_search(interrupt)
    done = bench("--keep")
    assert done.code == 130
    assert [row["seed"] for row in rows("runs")] == ["1"]
    assert "median height" in done.out
    assert [path.name for path in Path("out/bench/packing-results").iterdir()] == ["tower-pss-1"]


@pytest.mark.usefixtures("no_plot")
def test_an_overlap_fails_the_benchmark_and_its_height_is_not_counted(bench, after_each_search):
    after_each_search(lambda layout, options: replace(layout, placements=layout.placements[:1] * 2))
    done = bench("--runs 1")
    assert (done.code, rows("runs")[0]["status"]) == (1, "invalid")
    assert "Not counted: tower, pss, seed 1" in done.out
    assert "median height" not in done.out


@pytest.mark.usefixtures("no_plot")
def test_a_layout_that_leaves_parts_out_is_not_counted(bench):
    write_instance("slabs", "slab.stl")
    done = bench(f"slabs {QUICK} --runs 2")
    assert (done.code, [row["status"] for row in rows("runs")]) == (3, ["incomplete"] * 2)
    assert "2 parts left out" in done.out
    assert done.err.count("is left out") == 1


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("sett", "did you mean set?"),
        (".", "holds no .json file"),
        ("cube.stl", "give a scene file"),
        ("set --against no-such-program", "another install"),
        ("set towr", "choose from tower"),
        ("set --time 1 --iterations 1", "choose one"),
        ("set --time nan", "--time"),
        ("set --search best", "--search"),
        ("set --out cube.stl", "--out"),
    ],
)
@pytest.mark.usefixtures("bench")
def test_mistakes_are_named_before_any_work(psspack, arguments, words):
    done = psspack(f"bench packing {arguments}")
    assert (done.code, done.out) == (2, "")
    assert words in done.err


def test_a_setting_is_changed_for_every_run_and_named_in_the_tables(bench, after_each_search, no_plot):
    seen = []
    after_each_search(lambda layout, options: seen.append(options["settings"].moves.separations) or layout)
    done = bench(f"{QUICK} --runs 2 --set moves.separations=7")
    assert seen == [7, 7]
    assert "moves.separations=7" in done.out
    assert "moves has temperature, most_removed" in bench(f"{QUICK} --set moves.stops=7").err


@pytest.mark.usefixtures("no_plot")
def test_each_goal_is_reported_in_its_own_measure(psspack):
    part = '[[part]]\nfile = "cube.stl"\n'
    Path("fill.toml").write_text(f'goal = "fill"\n[container]\nbox = [2, 1, 3]\n{part}count = 9')
    Path("bins.toml").write_text(f'goal = "bins"\n[container]\nbox = [1, 1, 2]\n{part}count = 3')
    Path("box.toml").write_text(f'goal = "box"\nrotation = "none"\n{part}count = 1')
    done = psspack(f"bench packing fill.toml bins.toml box.toml {QUICK} --runs 1")
    assert done.code == 0
    assert [(row["measure"], float(row["score"]), row["rotation"]) for row in rows("runs")] == [
        ("count", 6, "free"),
        ("bins", pytest.approx(1.5), "free"),
        ("volume", pytest.approx(1), "none"),
    ]
    assert "median count" in done.out


@pytest.mark.usefixtures("no_plot")
def test_another_install_makes_each_run_too_and_its_failure_is_named(bench, psspack):
    assert psspack(f"pack cube.stl:2 --box 1x1 --clearance 0.5 {QUICK} --out looser").code == 0
    Path("other.py").write_text(
        "import shutil, sys\n"
        "sys.argv[sys.argv.index('--seed') + 1] == '1' or sys.exit('No such seed')\n"
        "shutil.copytree('looser', sys.argv[-1], dirs_exist_ok=True)\n"
    )
    done = bench(f"{QUICK} --runs 2 --against '{sys.executable} other.py'")
    assert [(row["search"], round(float(row["height"]), 2)) for row in rows("runs")] == [
        ("pss", 2),
        ("against", 2.5),
    ]
    assert all(words in done.out for words in ("against the other install", "-20.0"))
    assert (done.code, "ended with code 1: No such seed" in done.err) == (2, True)


@pytest.mark.usefixtures("no_plot")
def test_an_order_list_is_packed_with_the_options_of_the_job(psspack):
    Path("orders.csv").write_text("file,count\ncube.stl,2\n")
    assert "names no container" in psspack(f"bench packing orders.csv {QUICK}").err
    job = "--box 1x1 --clearance 0.5 --removable"
    for source in ("orders.csv", ". orders"):
        done = psspack(f"bench packing {source} {job} {QUICK} --runs 1 --keep")
        assert (done.code, job in done.out) == (0, True)
        assert float(rows("runs")[0]["height"]) == pytest.approx(2.5, abs=0.01)
    assert job in Path("out/bench/packing-results/orders-pss-1/result.json").read_text()
