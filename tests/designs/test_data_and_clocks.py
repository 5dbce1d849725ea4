"""Whole sweeps, with the real tools, of designs that the data or the clock puts under strain."""

import pytest

import pyflow
from tests.rtl.kit import needs_verilator, needs_yosys
from tests.vitis.conftest import no_vitis  # noqa: F401

DESIGN = """
import math
import numpy as np
from pyflow.design import Design, Format, Network, Payload, Process, Stream

class Mine(Design):
    spacing: int | None = None

    def resolved(self):
        return self.model_copy(update={{"spacing": self.spacing or 2}})

    def relaxed(self, ratio):
        return {{}} if self.spacing else {{"spacing": math.ceil(2 * ratio)}}

    def network(self):
        sample = Payload.of("Sample", "A number", value=Format(16, frac=0))
        streams = [Stream.of(name, sample, beats={beats}) for name in "xy"]
        return Network("top", [Process.of("worker", reads=["x"], writes=["y"])], streams)

    def stimulus(self, sections):
        return {{"x": np.reshape({values}, (-1, {beats}, 1))}}

    def inputs(self, stimulus):
        return dict(stimulus)

    def golden(self, stimulus):
        y = stimulus["x"].copy()
        {model}
        return {{"y": y}}
"""
KERNEL = """
#include "config.hpp"
#include "ram.hpp"
#include "stream.hpp"
using namespace pyflow;
struct Worker {{
  void step(Stream<Config::Sample>& x, Stream<Config::Sample>& y) {{ {body} }}
  {members}
}};
"""


@pytest.fixture
def sweep(tmp_path):
    def sweep(until, *overrides, model="", **parts):
        (tmp_path / "mine/kernels").mkdir(parents=True, exist_ok=True)
        (tmp_path / "mine/design.py").write_text(DESIGN.format(model=model, **parts))
        (tmp_path / "mine/kernels/worker.hpp.j2").write_text(KERNEL.format(**parts))
        (tmp_path / "flow.yaml").write_text("use: mine\ntargets: {fpga: {hls: xls, clock_ns: 4}}")
        return pyflow.run(tmp_path / "flow.yaml", overrides=overrides, until=until, jobs=1)

    return sweep


@needs_yosys
@needs_verilator
def test_csim_finds_that_the_steps_vary_and_the_row_has_their_mean(sweep):
    body = """if (done == 0) wanted = x.read().value.to_raw();
              done = done + 1;
              if (done == wanted) { y.write({Fixed<16, 0>::from_raw(done)}); done = 0; }"""
    values = [200] * 8 + [10] * 8
    results = sweep("cosim", body=body, members="UInt<8> done, wanted;", beats=1, values=values)
    assert list(results.points["interval_cycles"]) == [105]
    assert any("the slowest, block 0, takes 200" in note for note in results.notes)


@needs_yosys
def test_a_point_is_built_again_with_the_ram_distance_that_its_clock_needs(sweep):
    recursion = {
        "body": """short value = x.read().value.to_raw();
                   if (at >= kSpacing) {
                     const short old = ram.read(at - kSpacing);
                     value = short(short(short(old * value) * value) * value);
                   }
                   ram.write(at, value);
                   y.write({Fixed<16, 0>::from_raw(value)});
                   advance(at, 31);""",
        "members": """static constexpr int kSpacing = {{ design.spacing }};
                      Ram<short, 32, kSpacing> ram;
                      Index<32> at;""",
        "model": "for i in range(self.spacing, 32): "
        "y[:, i] = (y[:, i - self.spacing] * y[:, i] ** 3).astype(np.int16)",
        "beats": 32,
        "values": "2 * np.arange(64) + 1",
    }
    (row,) = sweep("synth", **recursion).points.itertuples()
    assert (row.status, row.timing_met, row.cosim_mismatches) == ("ok", True, 0)
    assert row.spacing > 2

    fixed = sweep("hls", "design.spacing=2", **recursion)
    assert list(fixed.points["spacing"]) == [2]
    assert any("needs a distance of" in note for note in fixed.notes)


@pytest.mark.parametrize(
    ("extra", "note"),
    [("", "the data decides how the RAM ram is accessed"), ("* 1.0", "analyse floating point")],
)
@pytest.mark.usefixtures("no_vitis")
def test_a_row_for_vitis_notes_a_promise_that_rests_on_the_data(sweep, extra, note):
    body = f"""const auto beat = x.read();
               ram.write(beat.value.to_raw() & 15, beat.value.to_raw() {extra});
               y.write(beat);"""
    parts = {"body": body, "members": "Ram<int, 16, 2> ram;", "beats": 4, "values": [1, 2, 3, 4]}
    results = sweep("hls", "targets.fpga.hls=vitis", **parts)
    assert list(results.points["status"]) == ["unavailable"]
    assert [each for each in results.notes if note in each]
