"""The loop table, from the hls folder and from Vitis's reports to the terminal and the page."""

import json
from dataclasses import asdict, replace

from pyflow.backends.vitis.loops import loop_table
from pyflow.compiler.loop_table import LOOPS_FILE, add_loops
from pyflow.design.network import Network, Process
from pyflow.design.sources import ORIGINS
from pyflow.flow.result import Result
from pyflow.outcome import Loop, Outcome

SLOW = Loop("fir", "taps", "fir.cpp", 3, 8, 8, 1, 2, "the RAM `line` has one port (fir.cpp:2)")


def test_lines_are_those_of_the_template_and_survive_the_cache(tmp_path):
    (tmp_path / ORIGINS).write_text(json.dumps({"fir.cpp": ["fir.cpp.j2", [1, 5, 9]]}))
    (tmp_path / LOOPS_FILE).write_text(json.dumps([asdict(SLOW), asdict(Loop("fir"))]))
    outcome = Outcome()
    add_loops(outcome, tmp_path, tmp_path)
    limit = "the RAM `line` has one port (fir.cpp.j2:5)"
    assert outcome.loops == [replace(SLOW, file="fir.cpp.j2", line=9, limit=limit), Loop("fir")]
    assert outcome.total == {"ii_met": False}
    stored = json.loads(json.dumps(Result("ok", outcome).to_json()))
    assert Result.from_json(stored).outcome.loops == outcome.loops


def test_vitis_gives_trips_in_its_reports_and_the_limit_in_its_log():
    network = Network("top", [Process.of("fir", reads=[], writes=[])], [])
    name = {"module": "fir_Pipeline_1", "loop": "VITIS_LOOP_12_1"}
    rows = [
        name | {"trips_min": 1, "trips_max": 8, "ii": 3, "ii_target": None},
        name | {"ii": 3, "ii_target": 1, "ii_met": False},
        {"module": "pack_block_8", "loop": "pack_beats", "ii": 1},
    ]
    violation = "The II Violation in module 'fir_Pipeline_1' (loop 'VITIS_LOOP_12_1'): "
    (loop,) = loop_table(network, rows, f"{violation}at II 1\n{violation}at II 2\n")
    assert loop == Loop("fir", "VITIS_LOOP_12_1", None, 12, None, 8, 1, 3, "at II 2")
