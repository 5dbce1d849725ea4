"""The store behind the user's cache: damage, full disks, kills, other writers and `clean`."""

import errno
import os
import shutil
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from pyflow.errors import DiskFull, StageError
from pyflow.flow.cleaning import trim_user_cache
from pyflow.store import SEAL
from pyflow.user_cache import cached_files, cached_folder
from tests.flow.bench import wait_until

HEX = "0f8fad5bd9cb469fa16570867728950e"


@pytest.fixture(autouse=True)
def root(tmp_path, monkeypatch):
    monkeypatch.setenv("PYFLOW_CACHE", str(tmp_path / "user"))
    return tmp_path / "user"


class Tool:
    def __init__(self, folder):
        self.folder, self.runs = folder, 0

    def ask(self, ingredient=1, name="net.txt"):
        def make():
            self.runs += 1
            time.sleep(0.02)
            (self.folder / name).write_text(f"from {ingredient}")

        cached_files("kind", ingredient, [self.folder / name], make)
        return (self.folder / name).read_text()


@pytest.fixture
def tool(tmp_path):
    return Tool(tmp_path)


def fill(folder):
    (folder / "product").write_text("whole")


def test_files_are_made_once_for_equal_ingredients(tool):
    assert [tool.ask(1, "a"), tool.ask(1, "b"), tool.ask(2, "c")] == ["from 1", "from 1", "from 2"]
    assert tool.runs == 2


@pytest.mark.parametrize("name", ["0-net.txt", SEAL])
@pytest.mark.parametrize("left", [b"", b"fro", b"from 7", b"[1, 2]", None])
def test_a_damaged_entry_is_made_again(tool, root, name, left):
    tool.ask()
    (path,) = root.glob(f"kind/*/{name}")
    path.unlink() if left is None else path.write_bytes(left)
    assert (tool.ask(), tool.ask(), tool.runs) == ("from 1", "from 1", 2)


def test_writers_that_ask_at_once_wait_for_the_first(tool):
    with ThreadPoolExecutor(8) as pool:
        assert set(pool.map(lambda n: tool.ask(1, f"{n}.txt"), range(8))) == {"from 1"}
    assert tool.runs == 1


def test_a_writer_that_is_killed_leaves_no_entry(root, tmp_path):
    script = (
        "import time; from pyflow.user_cache import cached_folder\n"
        "def make(folder): (folder / 'product').write_text('half'); time.sleep(600)\n"
        "with cached_folder('kind', 1, make): pass"
    )
    with subprocess.Popen([sys.executable, "-c", script]) as writer:
        try:
            wait_until(lambda: list(root.glob("kind/*/product")))
            assert trim_user_cache(0).size_bytes == 0  # its draft is in use
        finally:
            writer.kill()
    with cached_folder("kind", 1, fill) as folder:
        assert (folder / "product").read_text() == "whole"
    trim_user_cache(0)
    assert not list(root.glob("kind/[!.]*"))


def test_clean_leaves_an_entry_that_is_in_use():
    with cached_folder("kind", 1, fill) as folder:
        assert trim_user_cache(0).entries == 0
        assert (folder / "product").exists()
    assert trim_user_cache(0).entries == 1 and not folder.exists()


def test_readers_never_lose_an_entry_to_a_clean_beside_them():
    def read(_):
        with cached_folder("kind", 1, fill) as folder:
            return (folder / "product").read_text()

    with ThreadPoolExecutor(3) as pool:
        texts = pool.map(read, range(60))
        for _ in range(60):
            trim_user_cache(0)
        assert set(texts) == {"whole"}


def test_what_a_tool_wrote_on_a_full_disk_is_not_kept(tool, root, monkeypatch):
    usage = shutil.disk_usage

    def full_for_the_tool(path):
        return usage(path)._replace(free=0) if path == tool.folder else usage(path)

    with monkeypatch.context() as patch:
        patch.setattr(shutil, "disk_usage", full_for_the_tool)
        with pytest.raises(OSError, match="No space left"):
            tool.ask()
    with pytest.raises(StageError, match=r"cut net\.json short"):
        tool.ask(name="net.json")
    assert not list(root.glob("kind/*/*"))


def test_a_full_cache_is_named(root):
    def overflow(folder):
        raise OSError(errno.EDQUOT, "Disk quota exceeded")

    with pytest.raises(DiskFull, match=str(root)), cached_folder("kind", 1, overflow):
        pass


def test_clean_takes_only_what_pyflow_made(root):
    with cached_folder("kind", 0, fill) as old, cached_folder("kind", 1, fill) as fresh:
        pass
    names = [
        "captures/2026010112000000.npz",
        f"mlruns/{HEX}/meta.yaml",
        f"mlruns/{HEX}.lock",
        f"kind/{HEX}/data",
        f"yosys/{HEX}/data",
        "kind/notes.txt",
        f"kind/{old.name}/notes.txt",
    ]
    released = [f"csim/{HEX}/csim.so", f"csim/{HEX}.lock", f"csim/{HEX}.so"]
    for path in (root / name for name in names + released):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text("mine")
    for path in set(root.glob("*/*")) - {fresh}:
        os.utime(path, (0, 0))
    freed = trim_user_cache(7)
    assert all((root / name).read_text() == "mine" for name in names)
    assert not (old / "product").exists() and (fresh / "product").exists()
    assert not list(root.glob("csim/*")) and str(old) in freed.notes[0]
    with cached_folder("kind", 0, fill) as again:
        assert sorted(path.name for path in again.glob("[!.]*")) == ["notes.txt", "product"]
