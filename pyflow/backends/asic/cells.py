"""What a standard cell does, as far as mapping and simulation need to know."""

from dataclasses import dataclass
from typing import Literal

from pyflow.backends.asic.liberty import Function, Group, LibertyError, parse_function

MAX_INPUTS = 6  # so that a truth table fits the simulator's 64-bit word

# Cells that serve power domains or the pad ring, whatever logic they compute.
_SPECIAL = ("dont_use", "pad_cell", "is_level_shifter", "is_isolation_cell", "always_on")


@dataclass(frozen=True)
class Storage:
    """A stored bit: `state` takes `data` as `clock` rises, or in a latch while it is high."""

    kind: Literal["ff", "latch"]
    state: str
    data: Function
    clock: Function


@dataclass(frozen=True)
class ClockGate:
    """The pins of an integrated clock gate, and the inverters that it needs to pass high pulses."""

    pins: dict[str, str]  # for each of `clock`, `enable`, `out` and `test`
    invert_clock: bool
    invert_output: bool


@dataclass(frozen=True)
class Cell:
    """A cell's logic. `functions` gives each output and inner signal from inputs and state."""

    name: str
    area: float
    inputs: tuple[str, ...]
    outputs: tuple[str, ...]
    functions: dict[str, Function]
    storage: Storage | None = None
    gate: ClockGate | None = None

    @property
    def pins(self) -> tuple[str, ...]:
        return self.inputs + self.outputs

    def computes(self, inputs: int, *tables: int) -> tuple[str, ...] | None:
        """Return the outputs that have these truth tables, if the cell is just that gate."""
        if self.storage or len(self.inputs) != inputs or len(self.outputs) != len(tables):
            return None
        by_table = {f.table: pin for pin, f in self.functions.items() if len(f.inputs) == inputs}
        return tuple(by_table[table] for table in tables) if set(by_table) == set(tables) else None


def read_cell(group: Group) -> Cell | None:
    """Return a cell's logic, or None if synthesis must not use it or it cannot be simulated."""
    if any(map(group.flag, _SPECIAL)) or any(g.kind in ("bus", "bundle") for g in group.groups):
        return None
    pins = {name: pin.attributes for pin in group.all("pin") for name in pin.names}
    inputs, outputs, inouts = (
        tuple(name for name, pin in pins.items() if pin.get("direction") == direction)
        for direction in ("input", "output", "inout")
    )
    if not inputs or not outputs or inouts or any("three_state" in pins[pin] for pin in outputs):
        return None
    name, area = group.names[0], group.number("area")
    if area < 0:
        raise LibertyError(f"its area is {area:g}")
    if "clock_gating_integrated_cell" in group.attributes:
        return _clock_gate(group, area, inputs, outputs)
    if any("function" not in pins[pin] for pin in outputs):
        return None

    functions = {pin: parse_function(pins[pin]["function"]) for pin in outputs}
    known = set(inputs)
    storage = None
    for state in (*group.all("ff"), *group.all("latch")):
        if storage or not (storage := _storage(state)):
            return None
        functions |= {inverse: parse_function(f"!{storage.state}") for inverse in state.names[1:]}
        known |= set(state.names)
    needed = [*functions.values(), *([storage.data, storage.clock] if storage else [])]
    if any(len(f.inputs) > MAX_INPUTS or not known.issuperset(f.inputs) for f in needed):
        return None
    return Cell(name, area, inputs, outputs, functions, storage)


def _storage(state: Group) -> Storage | None:
    """Read an `ff` or `latch`. The RTL resets synchronously: `clear` and `preset` are tied off."""
    is_ff = state.kind == "ff"
    keys = ("next_state", "clocked_on") if is_ff else ("data_in", "enable")
    if any(key not in state.attributes for key in keys):
        return None
    data, clock = (parse_function(state.attributes[key]) for key in keys)
    return Storage("ff" if is_ff else "latch", state.names[0], data, clock)


def _clock_gate(
    group: Group, area: float, inputs: tuple[str, ...], outputs: tuple[str, ...]
) -> Cell | None:
    style = group.attributes["clock_gating_integrated_cell"]
    roles = {
        role: pin.names[0]
        for pin in group.all("pin")
        for role in ("clock", "enable", "out", "test")
        if pin.flag(f"clock_gate_{role}_pin")
    }
    complete = {"clock", "enable", "out"} <= set(roles) and {*inputs, *outputs} == {*roles.values()}
    if not style.startswith(("latch_posedge", "latch_negedge")) or not complete:
        return None
    low_pulses = style.startswith("latch_negedge")
    out = next(pin for pin in group.all("pin") if roles["out"] in pin.names)
    idles_high = low_pulses != _inverts(out, roles["clock"])
    # The test pin is tied low.
    pulse = f"!{roles['clock']}" if low_pulses else roles["clock"]
    enable = parse_function(roles["enable"])
    latch = Storage("latch", "_enabled", enable, parse_function(f"!{pulse}"))
    gated = f"({pulse} & {latch.state})"
    functions = {roles["out"]: parse_function(f"!{gated}" if idles_high else gated)}
    gate = ClockGate(roles, invert_clock=low_pulses, invert_output=idles_high)
    return Cell(group.names[0], area, inputs, outputs, functions, latch, gate)


def _inverts(out: Group, clock: str) -> bool:
    """Return whether a clock gate's output falls as its clock rises."""
    text = out.attributes.get("state_function") or out.attributes.get("function")
    if text and clock in (function := parse_function(text)).inputs:
        bit = 1 << function.inputs.index(clock)
        rows = (row for row in range(1 << len(function.inputs)) if not row & bit)
        return any(function.table >> row & 1 > function.table >> (row | bit) & 1 for row in rows)
    return any(arc.attributes.get("timing_sense") == "negative_unate" for arc in out.all("timing"))
