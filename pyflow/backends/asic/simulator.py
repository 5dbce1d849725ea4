"""Runs test vectors through a mapped netlist, checks what comes out, and counts toggles."""

import math
import platform
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import cffi
import numpy as np
from numpy.typing import NDArray

from pyflow import clang
from pyflow.backends.asic.delays import Delays
from pyflow.backends.asic.levelise import levelise
from pyflow.backends.asic.netlist import CLOCK, HIGH, RESET, Netlist, Ram
from pyflow.backends.asic.tables import Floats
from pyflow.design.network import LONGEST_SILENCE, Network, Stream
from pyflow.design.vectors import Vectors, all_beats, is_beat
from pyflow.errors import StageError
from pyflow.user_cache import cached_folder

RESET_CYCLES = 4
MEASURED_BLOCKS = 4
MAX_WARM_UP_BLOCKS = 32
MAX_WARM_UP_PASSES = 4  # of a stimulus whose blocks differ in pace, if that is more
ENOUGH_TIMED_CYCLES = 4096  # a cycle with delays takes ten times as long as one without
ENOUGH_CYCLES = 100_000  # of a function's blocks, to warm up and then to measure
_EDGES_A_NET = 256  # room for one cycle; only what is used takes memory
_LIBRARY = "gate_simulator.so"
_CYCLES_A_CALL = 64  # Python sees Ctrl-C only between calls


@dataclass(frozen=True)
class Activity:
    """What happens in a cycle, on average over the measured blocks.

    `rates` holds each net's toggles from one settled value to the next, and `glitch_rates` its
    further toggles. `accesses` holds the reads and writes of each of the netlist's macros.
    Glitches were counted in `timed_cycles` of the cycles of the first `timed_blocks` blocks.
    """

    rates: Floats
    glitch_rates: Floats
    accesses: Floats
    cycles_per_block: float
    warm_up_blocks: int
    measured_blocks: int
    timed_blocks: int
    timed_cycles: int
    settled: bool


def simulate(netlist: Netlist, network: Network, vectors: Vectors, delays: Delays) -> Activity:
    """Stream the blocks over and over, at full rate, and measure once the flow is steady.

    Where the steps depend on the data, the measure covers a whole pass of the stimulus, as the
    interval does.
    """
    circuit = _Circuit(netlist, network, vectors, delays)
    if network.function:
        return _measure_calls(circuit, network.function.steady_blocks(circuit.recorded_blocks))
    steps_vary = any(process.steps_vary for process in network.processes)
    period = circuit.recorded_blocks if steps_vary else 1
    warm_up_blocks, period_cycles, settled = _warm_up(circuit, period)
    circuit.start_measuring()

    if steps_vary:
        measured_blocks = timed_blocks = period
        circuit.state.timed_share = min(1, ENOUGH_TIMED_CYCLES / period_cycles)
    else:
        measured_blocks = MEASURED_BLOCKS
        timed_blocks = min(MEASURED_BLOCKS, math.ceil(ENOUGH_TIMED_CYCLES / period_cycles))
        circuit.state.timed_share = 1
    circuit.finish_blocks(warm_up_blocks + timed_blocks)
    circuit.state.timed_share = 0
    circuit.finish_blocks(warm_up_blocks + measured_blocks)
    return circuit.activity(warm_up_blocks, measured_blocks, timed_blocks, settled=settled)


def _measure_calls(circuit: "_Circuit", steady: range) -> Activity:
    """Run a function's blocks once, as it may keep state, and measure the `steady` ones.

    Where blocks are long, fewer of them warm up and fewer are measured.
    """
    first, block_cycles = 0, 1
    while steady and first < steady.start and circuit.state.cycles < ENOUGH_CYCLES:
        first, start = first + 1, circuit.state.cycles
        circuit.finish_blocks(first)
        block_cycles = max(1, circuit.state.cycles - start)
    blocks = min(circuit.recorded_blocks - first, math.ceil(ENOUGH_CYCLES / block_cycles))
    circuit.start_measuring()
    circuit.state.timed_share = min(1, ENOUGH_TIMED_CYCLES / (blocks * block_cycles))
    circuit.finish_blocks(first + blocks)
    if not circuit.state.timed_cycles:
        raise StageError(
            f"power cannot be measured, as the blocks after block {first - 1} have too few beats "
            "to be timed: give a stimulus in which the function goes on reading or writing"
        )
    return circuit.activity(first, blocks, blocks, settled=True)


def _warm_up(circuit: "_Circuit", period: int) -> tuple[int, int, bool]:
    """Run `period` blocks at a time, until as many go in as come out.

    Until then a fast unit runs ahead to fill the buffers behind it, and would be charged for more
    work than its share. Returns the blocks that came out, the cycles of the last period, and
    whether the flow settled.
    """
    blocks = 1
    circuit.finish_blocks(blocks)
    while True:
        taken, start = circuit.blocks_taken(), circuit.state.cycles
        blocks += period
        circuit.finish_blocks(blocks)
        settled = bool(np.allclose(circuit.blocks_taken() - taken, period, rtol=0, atol=0.01))
        if settled or blocks >= max(MAX_WARM_UP_BLOCKS, MAX_WARM_UP_PASSES * period):
            return blocks, circuit.state.cycles - start, settled


def patience(network: Network) -> int:
    """Return more cycles than a working design spends before its next output beat."""
    if network.function:
        return LONGEST_SILENCE
    return 1000 + 16 * sum(process.steps for process in network.processes)


class _Circuit:
    def __init__(
        self, netlist: Netlist, network: Network, vectors: Vectors, delays: Delays
    ) -> None:
        self._ffi, self._library = _load()
        self._alive: list[object] = []  # C holds only pointers into these
        self._program = program = levelise(netlist, delays)
        self._streams, self._net_count = network.ports, netlist.net_count
        self._is_function = network.function is not None
        self.recorded_blocks = len(vectors[self._streams[0].name])
        self._input_count = len(network.inputs)
        self._patience = patience(network)
        self._driven_toggles = np.zeros(program.net_count, np.uint32)
        value = np.zeros(program.net_count, np.uint8)
        wave = np.zeros(program.net_count, np.uint32)
        edges = np.empty(min(_EDGES_A_NET * program.net_count, 1 << 29), np.int32)
        clock, reset = (int(netlist.inputs[name][0]) for name in (CLOCK, RESET))
        rams = [self._ram(ram) for ram in netlist.macros]
        ports = [self._port(netlist, stream, vectors[stream.name]) for stream in self._streams]
        self._alive += [self._ffi.new("Ram[]", rams), self._ffi.new("Port[]", ports)]
        self.state = self._ffi.new(
            "Circuit *",
            {
                "rams": self._alive[-2],
                "ports": self._alive[-1],
                "value": self._share("uint8_t", value),
                "next": self._share("uint8_t", np.zeros_like(value)),
                "toggles": self._share("uint32_t", self._driven_toggles),
                "pending": self._share("int32_t", np.zeros(len(program.flip_flops), np.int32)),
                "gates": self._share("Gate", program.gates),
                "timings": self._share("Timing", program.timings),
                "sources": self._share("Source", program.sources),
                "edges": self._share("int32_t", edges),
                "wave": self._share("uint32_t", wave),
                "flip_flops": self._share("FlipFlop", program.flip_flops),
                "gate_count": len(program.gates),
                "data_gate_count": len(program.timings),
                "source_count": len(program.sources),
                "edge_room": len(edges) - 2,
                "flip_flop_count": len(program.flip_flops),
                "ram_count": len(rams),
                "port_count": len(ports),
                "clock": clock,
                "reset": reset,
            },
        )
        value[[HIGH, reset]] = wave[HIGH] = 1
        self._library.run(self.state, 0, 1, RESET_CYCLES)
        value[reset] = 0

    def finish_blocks(self, blocks: int) -> None:
        """Run until `blocks` blocks in all have come out. A function must also have read them."""
        for index, stream in enumerate(self._streams):
            if index < self._input_count and not self._is_function:
                continue
            port, due = self.state.ports[index], stream.beats_in(blocks)
            while port.done < due and not port.wrong:
                if not self._advance(index, due):
                    raise StageError(
                        f"the mapped netlist stalls after {port.done} beats of {stream.name}"
                    )
            if port.wrong:
                places = np.argwhere(is_beat(stream, self.recorded_blocks))
                block, beat = places[port.first_wrong % port.beats]
                raise StageError(
                    f"the mapped netlist differs from the golden model: signal {stream.name}, "
                    f"block {block}, index {beat}"
                )

    def _advance(self, index: int, due: int) -> bool:
        """Run some cycles, at most until port `index` has `due` beats. Return False on a stall."""
        port, flip_flops = self.state.ports[index], self._program.flip_flops
        before = port.done, flip_flops["toggles"].sum()
        self._library.run(self.state, index, due, _CYCLES_A_CALL)
        if self.state.out_of_room:
            raise StageError(
                f"the mapped netlist's nets toggle over {_EDGES_A_NET} times a cycle: "
                "are the library's delays right?"
            )
        # A function may be silent for long, but one whose registers all stand still has stopped.
        has_stopped = self._is_function and before == (port.done, flip_flops["toggles"].sum())
        return not has_stopped and self.state.cycles - self.state.last_beat <= self._patience

    def start_measuring(self) -> None:
        self._at_start = self.toggles(), self.accesses(), self.state.cycles

    def activity(
        self, warm_up_blocks: int, measured_blocks: int, timed_blocks: int, *, settled: bool
    ) -> Activity:
        """Return what has happened since `start_measuring`."""
        toggles, accesses, start = self._at_start
        cycles = self.state.cycles - start
        return Activity(
            rates=(self.toggles() - toggles)[: self._net_count] / cycles,
            glitch_rates=self.glitches()[: self._net_count] / self.state.timed_cycles,
            accesses=(self.accesses() - accesses) / cycles,
            cycles_per_block=cycles / measured_blocks,
            warm_up_blocks=warm_up_blocks,
            measured_blocks=measured_blocks,
            timed_blocks=timed_blocks,
            timed_cycles=self.state.timed_cycles,
            settled=settled,
        )

    def blocks_taken(self) -> NDArray[np.float64]:
        inputs = enumerate(self._streams[: self._input_count])
        return np.array([self.state.ports[index].done / stream.beats for index, stream in inputs])

    def toggles(self) -> NDArray[np.uint32]:
        toggles = self._driven_toggles.copy()
        toggles[self._program.gates["out"]] = self._program.gates["toggles"]
        toggles[self._program.flip_flops["state"]] = self._program.flip_flops["toggles"]
        return toggles

    def glitches(self) -> NDArray[np.uint32]:
        glitches, timings = np.zeros_like(self._driven_toggles), self._program.timings
        glitches[self._program.gates["out"][: len(timings)]] = timings["glitches"]
        return glitches

    def accesses(self) -> NDArray[np.int64]:
        rams = self.state.rams[0 : self.state.ram_count]
        return np.array([(ram.reads, ram.writes) for ram in rams], np.int64).reshape(-1, 2)

    def _share(self, element: str, array: NDArray[Any]) -> object:
        self._alive.append(self._ffi.from_buffer(f"{element}[]", array))
        return self._alive[-1]

    def _ram(self, ram: Ram) -> dict[str, object]:
        width, address_width = len(ram.ports["wr_data"]), len(ram.ports["wr_addr"])
        return {
            "width": width,
            "address_width": address_width,
            "write_enable": int(ram.ports["wr_en"][0]),
            "read_enable": int(ram.ports["rd_en"][0]),
            "write_address": self._share("int32_t", ram.ports["wr_addr"]),
            "write_data": self._share("int32_t", ram.ports["wr_data"]),
            "read_address": self._share("int32_t", ram.ports["rd_addr"]),
            "read_data": self._share("int32_t", ram.ports["rd_data"]),
            "words": self._share("uint8_t", np.zeros(width << address_width, np.uint8)),
        }

    def _port(
        self, netlist: Netlist, stream: Stream, beats: NDArray[np.int64]
    ) -> dict[str, object]:
        nets = netlist.inputs | netlist.outputs
        rows = all_beats(stream, beats)
        checked = len(rows) if self._is_function else np.iinfo(np.int64).max
        if not len(rows):  # a port that no block uses
            rows = np.zeros((1, len(stream.fields)), np.int64)
        fields = enumerate(stream.fields)
        bits = [
            (rows[:, [k]] >> np.arange(field.width) & 1).astype(np.uint8) for k, field in fields
        ]
        return {
            "is_input": f"{stream.name}_data" in netlist.inputs,
            "width": stream.width,
            "valid": int(nets[f"{stream.name}_valid"][0]),
            "ready": int(nets[f"{stream.name}_ready"][0]),
            "data": self._share("int32_t", nets[f"{stream.name}_data"]),
            "bits": self._share("uint8_t", np.ascontiguousarray(np.hstack(bits))),
            "beats": len(rows),
            "checked": checked,
        }


@cache
def _load() -> tuple[Any, Any]:
    source = Path(__file__).with_name("gate_simulator.c")
    text = source.read_text(encoding="utf-8")

    def make(folder: Path) -> None:
        # The cache may be shared by machines with different processors.
        flags = ["-O2", "-mcpu=baseline", "-fno-sanitize=all", "-shared", "-fPIC", "-nostdlib"]
        argv = [*clang.command(), *flags, str(source), "-o", _LIBRARY]
        clang.compile(argv, cwd=folder, log=folder.with_suffix(".log"))

    ffi = cffi.FFI()
    ffi.cdef(text.split("// BEGIN DECLARATIONS")[1].split("// END DECLARATIONS")[0])
    ingredients = clang.version(), platform.machine(), text
    with cached_folder("gate-simulator", ingredients, make) as built:
        return ffi, ffi.dlopen(str(built / _LIBRARY))
