"""Builds the test bench around an hls folder, and runs it."""

from dataclasses import dataclass, field
from pathlib import Path

from pyflow.backends.verilator import verilator
from pyflow.compiler.manifest import read_manifest
from pyflow.compiler.wrappers import Fifo, unit_instance
from pyflow.design.network import LONGEST_SILENCE, Network, Stream
from pyflow.design.vectors import Vectors, hex_lines
from pyflow.process import run_tool
from pyflow.templates import render

# Beyond its stages, a function's process that is at work leaves `busy` low for no more cycles.
_LONGEST_PAUSE = 64
_LONGEST_START = 1 << 20  # cycles to wait for a function to fill its static arrays
_LONGEST_FUNCTION_STALL = 2000


@dataclass
class Traffic:
    """What passed on one stream: the cycle of each beat at either end, and its data in hex."""

    written: list[int] = field(default_factory=list)
    read: list[int] = field(default_factory=list)
    data: list[str] = field(default_factory=list)
    # When the run ended.
    holds_beat: bool = False
    has_room: bool = False
    overran: bool = False
    was_busy: bool = False  # the design, and not only this stream
    was_in_circles: bool = False  # the design had come back to an earlier state


Trace = dict[str, Traffic]


@dataclass(frozen=True)
class _Probe:
    """The names of a stream's wires at its two ends, less `_data`, `_valid` or `_ready`."""

    stream: Stream
    push: str
    pop: str


class Bench:
    def __init__(self, network: Network, hls_folder: Path, vectors: Vectors, folder: Path) -> None:
        self.network, self.folder = network, folder
        self.blocks = len(vectors[network.ports[0].name])
        manifest = read_manifest(hls_folder)
        for stream in network.inputs:
            beats = hex_lines(stream, vectors[stream.name])
            (folder / f"{stream.name}.hex").write_text(beats, encoding="ascii")
        steps = max(process.steps for process in network.processes)
        stages = sum(process.stages + 2 for process in manifest.processes.values())
        longest_stall, busy_wires, self._most_blocks_ahead = 2 * steps + stages, [], 0
        if network.function:
            steps = _LONGEST_PAUSE
            longest = max(max(stream.beats, stream.depth) for stream in network.streams)
            longest_stall = min(2 * longest, _LONGEST_FUNCTION_STALL) + stages
            busy_wires = [f"dut.{unit_instance(each)}.u_core.busy" for each in network.processes]
        else:
            buffered = sum(-(-Fifo(stream).depth // stream.beats) for stream in network.streams)
            self._most_blocks_ahead = 2 * (buffered + stages)
        # With every port open, no live design is silent for a block's steps and its pipelines.
        patience = 2 * (steps + stages + longest_stall) + 200
        text = render(
            "verilator/bench.sv.j2",
            network=network,
            blocks=self.blocks,
            probes=[self._probe(stream) for stream in network.streams],
            busy_wires=busy_wires,
            longest_stall=longest_stall,
            longest_pause=steps + stages,
            longest_start=_LONGEST_START,
            longest_silence=max(LONGEST_SILENCE, patience),
            patience=patience,
            drain=steps + stages,
        )
        (folder / "bench.sv").write_text(text, encoding="utf-8")
        files = [folder / "bench.sv", *(hls_folder / name for name in manifest.files)]
        self._simulator = verilator.build(files, "pyflow_bench", folder).resolve()

    def run(
        self,
        name: str,
        blocks: int,
        *,
        flood: bool = False,
        stall_seed: int = 0,
        reset_cycle: int = -1,
        settle: bool = False,
        inner_beats: int = 0,
    ) -> Trace:
        """Run until `blocks` have passed or nothing moves. See the test bench for the options.

        Of a function's inner streams, only the first `inner_beats` are written down.
        """
        trace_file = self.folder / f"{name}.trace"
        options = {
            "flood": int(flood),
            "seed": stall_seed,
            "reset": reset_cycle,
            "settle": int(settle),
            "trace": trace_file.name,
        }
        most_blocks = blocks + self._most_blocks_ahead if flood else blocks
        for position, stream in enumerate(self.network.streams):
            due, most = stream.beats_in(blocks), stream.beats_in(most_blocks)
            if self.network.function:
                is_port = stream in self.network.ports
                due, most = (due, stream.beats_in(self.blocks)) if is_port else (0, inner_beats)
            options |= {f"due{position}": due, f"most{position}": most}
        command = [str(self._simulator), *(f"+{key}={value}" for key, value in options.items())]
        run_tool("verilator", command, cwd=self.folder, log=self.folder / f"{name}.log")
        streams = [Traffic() for _ in self.network.streams]
        with trace_file.open(encoding="ascii") as lines:
            for kind, index, first, *rest in map(str.split, lines):
                traffic = streams[int(index)]
                if kind == "w":
                    traffic.written.append(int(first))
                elif kind == "r":
                    traffic.read.append(int(first))
                    traffic.data.append(rest[0])
                else:
                    flags = [flag == "1" for flag in (first, *rest)]
                    traffic.holds_beat, traffic.has_room, traffic.overran = flags[:3]
                    traffic.was_busy, traffic.was_in_circles = flags[3:]
        return {
            stream.name: each for stream, each in zip(self.network.streams, streams, strict=True)
        }

    def discard(self) -> None:
        """Remove the simulator and the traces, which are large."""
        for file in (self._simulator, *self.folder.glob("*.trace")):
            file.unlink()

    def _probe(self, stream: Stream) -> _Probe:
        writer = self.network.writer(stream.name)
        if writer is None:
            return _Probe(stream, stream.name, stream.name)
        wire = f"dut.{unit_instance(writer)}.{stream.name}"
        return _Probe(stream, f"{wire}_push", wire)
