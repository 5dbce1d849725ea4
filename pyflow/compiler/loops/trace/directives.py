"""Follows the pragmas that name a variable, as the trace reaches them."""

import math

from pyflow.compiler.frontend.pointers import Address, Choice, Pointer, targets
from pyflow.compiler.loops.pragmas import Pragma
from pyflow.compiler.loops.program import Partition, Promise
from pyflow.compiler.loops.trace.arrays import ArrayMemory
from pyflow.compiler.loops.trace.leaves import Leaf
from pyflow.compiler.loops.trace.streams import DEFAULT_DEPTH, Streams

_MOST_READ_PORTS = 16
_TWO_READERS = ("ram_2p", "ram_t2p")


class Unusable(Exception):
    """A pragma that pyflow cannot follow, with the reason."""


def apply_to_variable(
    memory: ArrayMemory,
    streams: Streams,
    pragma: Pragma,
    variable: Pointer | None,
    size: int,
    numbers: tuple[int | None, int | None],
) -> list[Promise]:
    """Follow a pragma. Return the promises of a `dependence`, for the caller to give to a loop."""
    if variable is None:
        if pragma.kind != "dependence":
            raise Unusable("it names no variable")
        return _promises(pragma, [None], numbers[0])
    promises = []
    for address, extent in _objects(memory, variable, size):
        if pragma.kind == "stream":
            depth = numbers[0] or DEFAULT_DEPTH
            streams.set_depth(address, extent, depth)
            for ram in memory.rams(address.variable).values():
                ram.fifo_depth = depth
            continue
        leaves = list(memory.leaves(address, extent))
        if pragma.kind == "dependence":
            arrays = {(address.variable, leaf.start) for leaf in leaves}
            promises += _promises(pragma, list(arrays), numbers[0])
        elif pragma.kind == "bind_storage":
            _bind_storage(memory, pragma, address, leaves)
        else:
            for leaf in leaves:
                memory.partition(address.variable, leaf, _splits(pragma, leaf, extent, *numbers))
    return promises


def _objects(memory: ArrayMemory, variable: Pointer, size: int) -> list[tuple[Address, int]]:
    """Return what a name stands for, with its size. An array argument is only a pointer."""
    held = None
    if size == 8 and isinstance(variable, Address) and variable.variable.type.size == 8:
        held = memory.load(variable, 8)
    if isinstance(held, Address | Choice):
        return [(at, at.variable.type.size) for _, at in targets(memory.graph, held)]
    return [(address, size) for _, address in targets(memory.graph, variable)]


def _splits(
    pragma: Pragma, leaf: Leaf, extent: int, factor: int | None, dim: int | None
) -> dict[int, Partition]:
    if pragma.is_off:
        return {}
    kind = pragma.choice("type", ("complete", "cyclic", "block")) or "complete"
    if kind != "complete" and not factor:
        raise Unusable(f"`{kind}` needs a factor")
    sizes = (count * stride for count, stride in zip(leaf.counts, leaf.strides, strict=True))
    own = [dimension for dimension, size in enumerate(sizes) if size <= extent]
    dim = 1 if dim is None else dim
    if dim > len(own):
        raise Unusable(f"the array has no dimension {dim}")
    splits = {}
    for dimension in own[dim - 1 : dim] if dim else own:
        count = leaf.counts[dimension]
        is_complete = kind == "complete" or (factor or 0) >= count
        splits[dimension] = (
            Partition("cyclic", count) if is_complete else Partition(kind, factor or 1)
        )
    return splits


def _bind_storage(
    memory: ArrayMemory, pragma: Pragma, address: Address, leaves: list[Leaf]
) -> None:
    kind = pragma.options.get("type", "").lower()
    if kind.startswith("ram"):
        ports = _MOST_READ_PORTS if kind == "ram_1wnr" else 2 if kind in _TWO_READERS else 1
        for leaf in leaves:
            memory.bind(address.variable, leaf, ports)
    if pragma.options.get("impl", "auto").lower() != "auto" or "latency" in pragma.options:
        raise Unusable("only its `type` counts, as synthesis chooses the kind of memory")


def _promises(pragma: Pragma, arrays: list[object], distance: int | None) -> list[Promise]:
    if pragma.choice("type", ("inter", "intra")) == "intra":
        return []
    is_dependent = pragma.choice("dependent", ("true", "false")) == "true"
    if is_dependent and not distance:
        return []
    direction = pragma.choice("direction", ("raw", "war", "waw")) or ""
    reach = distance if is_dependent and distance else math.inf
    return [Promise(array, direction, reach, pragma.place) for array in arrays]
