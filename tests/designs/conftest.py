import shutil
from pathlib import Path

import pytest

import pyflow
from pyflow.cli.init import command as init


class Copy:
    """A design beside its flow file, to be edited and run as a user would."""

    def __init__(self, home, name, *overrides):
        self.folder, self.flow, self.out = home / name, home / "flow.yaml", home / "reports"
        self._overrides = overrides

    def edit(self, file, old, new):
        """Return `file:line` of the edit."""
        path = self.folder / file
        text = path.read_text()
        assert old in text
        path.write_text(text.replace(old, new, 1))
        return f"{path}:{text[: text.index(old)].count(chr(10)) + 1}"

    def run(self, *overrides, until="csim"):
        return pyflow.run(self.flow, overrides=[*self._overrides, *overrides], until=until, jobs=1)

    def row(self, *overrides, until="csim"):
        return self.run(*overrides, until=until).points.iloc[0]

    def refusal(self, *overrides):
        """Return why the design is refused, whether before the run or in its row."""
        try:
            row = self.row(*overrides)
        except pyflow.InputError as error:
            return str(error)
        assert row.status in ("failed", "timeout") and (self.out / row.log).is_file()
        return row.reason


@pytest.fixture
def fir(tmp_path):
    """The FIR filter as a `step()` class."""
    stepped = Path(__file__).with_name("stepped")
    shutil.copytree(stepped, tmp_path / "my work", ignore=shutil.ignore_patterns("__pycache__"))
    small = ("design={taps: 3, bits: 10, length: 8}", "targets.fpga.hls=xls")
    return Copy(tmp_path / "my work", "fir", *small)


@pytest.fixture
def textbook(tmp_path):
    init(tmp_path, design="textbook")
    return Copy(tmp_path, "textbook")


@pytest.fixture
def equalizer(tmp_path):
    init(tmp_path, design="equalizer")
    small = ("design={U: 2, N_beam: 4, bits: 12, symbols: 2}", "points=null", "link.B=16")
    return Copy(tmp_path, "equalizer", *small)
