"""Processes joined by streams, from which the C++ harnesses and the Verilog top are rendered."""

import json
import re
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import Self

from pyflow.design.names import check_file_name, check_identifier, check_name
from pyflow.design.payloads import Field, Payload, check_count
from pyflow.design.signature import Signature
from pyflow.errors import InputError

NETWORK_FILE = "network.json"
# A function that works this many cycles with no beat on any port counts as never returning.
LONGEST_SILENCE = 200_000_000


@dataclass(frozen=True)
class Stream:
    """A FIFO of `depth` beats, or a port of the top level where `depth` is 0.

    A beat packs its fields with the first at bit 0. `beats` of them make one block. Where a
    function's blocks differ in length, `lengths` has each block's, and `beats` is the largest.
    """

    name: str
    cpp_type: str
    fields: tuple[Field, ...]
    beats: int
    depth: int
    payload: Payload | None = field(default=None, compare=False, repr=False)
    lengths: tuple[int, ...] = ()

    @classmethod
    def of(cls, name: str, payload: Payload, *, beats: int, depth: int = 0) -> Self:
        """Return a stream that carries `beats` payloads a block."""
        check_name("the stream", name)
        check_count(f"beats of the stream {name}", beats)
        check_count(f"depth of the stream {name}", depth, least=0)
        cpp_type = f"pyflow::Config::{payload.name}"
        return cls(name, cpp_type, tuple(payload.fields()), int(beats), int(depth), payload)

    @property
    def width(self) -> int:
        return sum(field.width for field in self.fields)

    def beats_in(self, blocks: int) -> int:
        """Return how many beats the first `blocks` blocks have together."""
        return sum(self.lengths[:blocks]) if self.lengths else blocks * self.beats


@dataclass(frozen=True)
class Port:
    """One argument of `step()`: a stream, or a C array of streams where `is_array` is set."""

    streams: tuple[str, ...]
    is_input: bool
    is_array: bool = False


@dataclass(frozen=True)
class Process:
    """A C++ class whose `step(ports...)` runs once a clock cycle, `steps` times a block.

    `steps` is 0 until csim has counted them, if the design gives none.
    """

    name: str
    kernel: str
    header: str
    cpp_type: str
    ports: tuple[Port, ...]
    steps: int
    signals: tuple[str, ...] = ()
    steps_vary: bool = False  # with the data; `steps` is then the most that csim saw

    @classmethod
    def of(
        cls,
        name: str,
        *,
        reads: Sequence[str | Sequence[str]],
        writes: Sequence[str | Sequence[str]],
        kernel: str | None = None,
        header: str | None = None,
        cpp_type: str | None = None,
        steps: int | None = None,
        signals: Sequence[str] = (),
    ) -> Self:
        """Return a process whose `step()` takes the streams of `reads`, then those of `writes`.

        An inner list of names is one argument, a C array. By default the process `my_filter` is
        the class `MyFilter` in `my_filter.hpp`, and a kernel of its own in the tables. csim holds
        it to `steps`, if given. `signals` name the places where it counts saturations.
        """
        kernel, header = kernel or name, header or f"{name}.hpp"
        check_name("the process", name)
        check_name("the kernel", kernel)
        check_file_name("the header", header)
        cpp_type = cpp_type or name.title().replace("_", "")
        if not re.fullmatch(r"[\w:<>, -]+", cpp_type, re.ASCII):
            raise InputError(f"{cpp_type!r} is no C++ type name")
        if steps is not None:
            check_count(f"steps of the process {name}", steps)
        signals = (signals,) if isinstance(signals, str) else tuple(signals)
        for signal in signals:
            check_identifier("the signal", signal)
        ports = tuple(
            Port((names,), is_input) if isinstance(names, str) else Port((*names,), is_input, True)
            for side, is_input in ((reads, True), (writes, False))
            for names in ([side] if isinstance(side, str) else side)
        )
        return cls(name, kernel, header, cpp_type, ports, int(steps or 0), signals)

    def streams(self, *, is_input: bool) -> list[str]:
        return [name for port in self.ports if port.is_input == is_input for name in port.streams]


@dataclass(frozen=True)
class Network:
    """A feed-forward graph. `name` is its top module, and data passes its processes in order."""

    name: str
    processes: Sequence[Process]
    streams: Sequence[Stream]
    function: Signature | None = None  # pyflow sets it, in the network that it makes of a Function

    def stream(self, name: str) -> Stream:
        return next(stream for stream in self.streams if stream.name == name)

    def writer(self, stream: str) -> Process | None:
        return next((p for p in self.processes if stream in p.streams(is_input=False)), None)

    def reader(self, stream: str) -> Process | None:
        return next((p for p in self.processes if stream in p.streams(is_input=True)), None)

    @property
    def inputs(self) -> list[Stream]:
        written = {name for process in self.processes for name in process.streams(is_input=False)}
        return [stream for stream in self.streams if stream.name not in written]

    @property
    def outputs(self) -> list[Stream]:
        read = {name for process in self.processes for name in process.streams(is_input=True)}
        return [stream for stream in self.streams if stream.name not in read]

    @property
    def ports(self) -> list[Stream]:
        """The streams of the top level: its inputs, then its outputs."""
        return self.inputs + self.outputs

    @property
    def kernels(self) -> list[str]:
        return list(dict.fromkeys(process.kernel for process in self.processes))

    @property
    def signals(self) -> list[str]:
        return list(dict.fromkeys(name for process in self.processes for name in process.signals))

    @property
    def payloads(self) -> list[Payload]:
        """The streams' payloads, each after those that it holds."""
        outer = (stream.payload for stream in self.streams if stream.payload)
        return list(dict.fromkeys(each for payload in outer for each in payload.with_nested()))


def to_json(network: Network) -> str:
    streams = [replace(stream, payload=None) for stream in network.streams]
    return json.dumps(asdict(replace(network, streams=streams)))


def from_json(text: str) -> Network:
    given = json.loads(text)
    processes = []
    for process in given["processes"]:
        ports = tuple(Port(**p | {"streams": tuple(p["streams"])}) for p in process["ports"])
        processes.append(Process(**process | {"ports": ports, "signals": (*process["signals"],)}))
    streams = []
    for stream in given["streams"]:
        fields = tuple(Field(**each) for each in stream["fields"])
        lengths = tuple(stream.get("lengths", ()))
        streams.append(Stream(**stream | {"fields": fields, "lengths": lengths}))
    function = Signature.from_json(given["function"]) if given.get("function") else None
    return Network(given["name"], tuple(processes), tuple(streams), function)
