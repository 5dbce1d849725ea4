"""Deepens each stream that would fill while its reader waits for an array or for a value.

pyflow adds the channels of those, so the user cannot have chosen the stream's depth for them.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from pyflow.compiler.loops.program import Channel, Program, accesses, most_rounds


@dataclass
class _End:
    """How a process uses a channel: in which of a call's items, and for how many beats at most."""

    process: int
    first: float
    last: float
    beats: float = 0


def deepen_streams(programs: list[Program]) -> Iterator[str]:
    """Give such streams room for a whole call. Yield a note for each."""
    writers, readers = (_ends(programs, is_write=is_write) for is_write in (True, False))
    inner = [channel for channel in writers if channel in readers]
    streams = [channel for channel in inner if channel.key is not None]
    for awaited in (channel for channel in inner if channel.key is None):
        sent, received = writers[awaited], readers[awaited]
        behind: set[int] = set()  # the processes that the sender feeds before it sends
        for stream in streams:
            writer, reader = writers[stream], readers[stream]
            is_early = writer.process == sent.process and writer.first <= sent.last
            if not is_early and writer.process not in behind:
                continue
            behind.add(reader.process)
            is_blocked = reader.process == received.process and reader.first > received.last
            if not is_blocked or writer.beats <= stream.depth:
                continue
            wait = f"the reader of the stream {stream.name} first waits for {awaited.name}"
            if writer.beats == math.inf:
                yield f"{wait}, so the stream's depth must hold all the beats of a call"
            else:
                stream.depth = int(writer.beats)
                yield f"{wait}, so the stream holds {stream.depth} beats"


def _ends(programs: list[Program], *, is_write: bool) -> dict[Channel, _End]:
    """Return each channel's writer or reader, in the order of the processes."""
    ends: dict[Channel, _End] = {}
    for process, program in enumerate(programs):
        for position, item in enumerate(program.calls.body):
            for access, around in accesses([item]):
                if isinstance(access.store, Channel) and access.is_write == is_write:
                    end = ends.setdefault(access.store, _End(process, position, position))
                    end.last = position
                    end.beats += most_rounds(around)
        for buffer in program.buffers:
            if buffer.is_input != is_write:
                when = math.inf if is_write else -1
                ends[buffer.channel] = _End(process, when, when, buffer.beats)
    return ends
