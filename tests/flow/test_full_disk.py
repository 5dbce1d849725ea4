"""Both stores on a disk that really fills up. The tests skip where they may not mount one."""

import subprocess

import pytest

from pyflow.errors import PyflowError
from tests.flow.bench import ONE_POINT


@pytest.fixture
def small_disk(tmp_path):
    folder = tmp_path / "small"
    folder.mkdir()
    mount = ["mount", "-t", "tmpfs", "-o", "size=2m", "tmpfs", folder]
    if subprocess.run(mount, capture_output=True, check=False).returncode:
        pytest.skip("this user may not mount a tmpfs")
    yield folder
    subprocess.run(["umount", folder], check=True)


def grow(disk):
    subprocess.run(["mount", "-o", "remount,size=32m", disk], check=True)


@pytest.mark.parametrize("full", ["output folder", "user's cache"])
def test_a_full_disk_is_named_and_leaves_no_short_file(bench, small_disk, monkeypatch, full):
    out, cache = bench.out, small_disk
    if full == "output folder":
        out, cache = small_disk, bench.home / "user"
    monkeypatch.setenv("PYFLOW_CACHE", str(cache))
    bench.control(csim="large")
    with pytest.raises(PyflowError, match="No space left on device") as raised:
        bench.run(ONE_POINT, until="csim", out=out)
    assert str(small_disk) in str(raised.value)
    assert ("PYFLOW_CACHE" in str(raised.value)) == (full == "user's cache")

    grow(small_disk)
    assert bench.run(ONE_POINT, until="csim", out=out).ok
    assert bench.started() == ["csim U2b12"]
    assert (out / "build/U2_N8_b12/csim/large.bin").stat().st_size == 3 * 2**20
