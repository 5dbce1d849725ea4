"""In an output folder, pyflow deletes or replaces only what it made."""

import shutil
import signal

import pytest

from pyflow.cli.clean import command as clean
from pyflow.cli.measuring import deliver
from pyflow.flow.table_files import TABLE_FILES
from pyflow.outputs import LEDGER
from pyflow.store import SEAL
from tests.flow.bench import ONE_POINT, output_of, wait_until


@pytest.fixture(autouse=True)
def own_user_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("PYFLOW_CACHE", str(tmp_path / "user"))


def render(bench, **options):
    return bench.run(ONE_POINT, until="render", **options)


def test_the_users_own_tables_are_set_aside(bench):
    bench.out.mkdir()
    for name in TABLE_FILES:
        (bench.out / name).write_text(f"my {name}")
    notes = render(bench).notes
    assert len(notes) == 4 and render(bench).notes == ()
    assert (bench.out / "search.csv").read_text() == "my search.csv"
    for name in TABLE_FILES.keys() - {"search.csv", "loops.csv"}:
        assert (bench.out / f"{name}.mine").read_text() == f"my {name}"

    edited = (bench.out / "results.csv").read_text() + "my remark\n"
    (bench.out / "results.csv").write_text(edited)
    assert "results.csv.edited" in render(bench).notes[0]
    assert (bench.out / "results.csv.edited").read_text() == edited


def test_the_tables_of_a_release_are_replaced_without_a_word(bench):
    bench.run(ONE_POINT, "design.bits=auto", "constraints.max_loss_db=9", until="render")
    for name in (LEDGER, "build/.pyflow-flow"):
        (bench.out / name).unlink()
    assert render(bench).notes == ()
    assert sorted(path.name for path in bench.out.glob("[!.]*.*")) == sorted(
        TABLE_FILES.keys() - {"search.csv", "loops.csv"}
    )


def test_a_second_flow_file_says_whose_tables_it_replaces(bench):
    render(bench)
    bench.flow = shutil.copy(bench.flow, bench.home / "other.yaml")
    (note,) = render(bench).notes
    assert "another flow file, flow.yaml" in note and render(bench).notes == ()


def test_a_folder_in_place_of_a_link_is_set_aside(bench):
    render(bench)
    link = bench.out / "build/U2_N8_b12/render"
    link.unlink()
    link.mkdir()
    (link / "notes.txt").write_text("mine")
    assert "render.mine" in render(bench).notes[0]
    assert (link / "all.hpp").exists() and (link.parent / "render.mine/notes.txt").exists()


def test_a_file_in_a_steps_folder_outlives_the_step(bench):
    render(bench)
    step = (bench.out / "build/U2_N8_b12/render").resolve()
    (step / "notes.txt").write_text("mine")
    (step / "all.hpp").write_text("")
    assert render(bench).steps_run == 1
    clean(bench.flow, everything=True)
    assert [path.name for path in step.glob("[!.]*")] == ["notes.txt"]
    assert render(bench).steps_run == 2 and render(bench).steps_run == 0
    assert (step / "notes.txt").read_text() == "mine"


def test_clean_keeps_what_the_last_sweep_uses_and_the_users_files(bench):
    mine = [bench.out / "build/cache" / name for name in ("notes.txt", f"run-{'0' * 24}/data")]
    search = (ONE_POINT, "design.bits=auto", "constraints.max_loss_db=0.3")
    bench.run(*search, "link.seed=1", until="csim")
    bench.run(*search, until="csim")
    for path in mine:
        path.parent.mkdir(exist_ok=True)
        path.write_text("mine")

    clean(bench.flow)
    assert bench.run(*search, until="csim").steps_run == 0
    assert bench.forecast(*search, "link.seed=1") == {"U2_N8_b-auto/stimulus": "settings changed"}
    clean(bench.flow, everything=True)
    assert len([*(bench.out / "build/cache").iterdir()]) == len(mine)
    assert [path.name for path in bench.out.glob("build/U*/[!.]*")] == ["sources"]
    assert [path.read_text() for path in mine] == ["mine"] * 2


def test_clean_keeps_a_replay_inside_a_step_of_a_release(bench):
    render(bench)
    step = (bench.out / "build/U2_N8_b12/render").resolve()
    (step / SEAL).unlink()
    (step / "again/in").mkdir(parents=True)
    for name in ("task.json", "in/edited.hpp"):
        (step / "again" / name).write_text("mine")
    clean(bench.flow, everything=True)
    assert [path.name for path in step.glob("[!.]*")] == ["again"]
    assert (step / "again/in/edited.hpp").read_text() == "mine"


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGKILL])
def test_clean_keeps_the_finished_steps_of_an_interrupted_sweep(bench, stop):
    bench.control(cosim="hang")
    child = bench.start("--set", ONE_POINT)
    wait_until(bench.tools)
    child.send_signal(stop)
    output_of(child)
    clean(bench.flow)
    assert list(bench.forecast(ONE_POINT)) == ["U2_N8_b12/fpga/cosim", "U2_N8_b12/fpga/synth"]


def delivered(out, *figures, rows="1,2"):
    def write(folder):
        (folder / "link.csv").write_text(f"ser,ber\n{rows}")
        for name in figures:
            (folder / name).write_text(rows)

    deliver(out, write, r"link_.\.png")
    return {path.name: path.read_text() for path in out.glob("[!.]*")}


def test_the_other_commands_set_the_users_tables_and_figures_aside(tmp_path, capsys):
    for name in ("link.csv", "link_a.png", "link_b.png"):
        (tmp_path / name).write_text("mine")
    delivered(tmp_path, "link_a.png", "link_c.png")
    assert "link.csv.mine" in capsys.readouterr().out
    mine = dict.fromkeys(("link.csv.mine", "link_a.png.mine", "link_b.png"), "mine")
    assert delivered(tmp_path, rows="3,4") == mine | {"link.csv": "ser,ber\n3,4"}


def test_the_other_commands_replace_what_a_release_wrote(tmp_path):
    delivered(tmp_path, "link_a.png", "link_b.png")
    (tmp_path / LEDGER).unlink()
    now = delivered(tmp_path, "link_a.png", rows="3,4")
    assert now == {"link.csv": "ser,ber\n3,4", "link_a.png": "3,4"}
