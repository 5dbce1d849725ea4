"""The equalizer's processes and the streams between them."""

from collections.abc import Sequence

from pyflow.design import Network, Process, Stream

from .parallelism import schedule_of
from .parameters import Parameters
from .payloads import payloads
from .schedule import Schedule

_PIPELINE_ALLOWANCE = 64  # cycles that two processes' pipelines may add to their steps
_MOST_COLS_IN_REGISTERS = 8
_BEATS_IN_RAM = 9  # pyflow builds a FIFO of this many beats from a RAM
_FACTORED, _SOLVED = ["pivots", "factor"], ["solved", "solution"]


def build_network(design: Parameters) -> Network:
    schedule = schedule_of(design)
    return Network("equalizer", _processes(schedule), _streams(design, schedule))


def _streams(design: Parameters, schedule: Schedule) -> tuple[Stream, ...]:
    records = payloads(design, schedule)
    users = schedule.users

    def stream(
        name: str, payload: str, beats: int, blocks_deep: float | None, spare: int = 2
    ) -> Stream:
        depth = 0 if blocks_deep is None else int(beats * blocks_deep) + spare
        return Stream.of(name, records[payload], beats=beats, depth=depth)

    # Each process works through a block in an order or at a pace of its own, so the FIFOs hold
    # a block.
    # Two processes that could take turns within the interval need no block between them.
    interval = max(schedule.steps_by_unit.values())
    slack = interval - schedule.pivot_cycles - _PIPELINE_ALLOWANCE
    solve_waits = not design.llr_bits and schedule.solve_steps + schedule.vspu_steps <= slack
    scale_waits = schedule.panel_slots + schedule.scale_steps + schedule.factor_steps <= slack
    # The array puts its block out in one burst, which may begin before the last is used up.
    burst = 1 if scale_waits else 1 + 1 / schedule.beam_groups
    streams = [
        stream("samples", "Samples", schedule.beam_groups * schedule.columns, None),
        stream("setup", "Setup", users, None),
    ]
    # Behind a wide array, pcu_scale's `ready` comes late. A FIFO in RAM has less logic after it.
    spare = 2 if schedule.pcu_cols <= _MOST_COLS_IN_REGISTERS else _BEATS_IN_RAM
    for col in range(schedule.pcu_cols):
        rows = range(col, users, schedule.pcu_cols)
        entries = sum(map(schedule.entry_beats, rows))
        streams.append(stream(f"energy_{col}", "Energy", len(rows), 1, spare))
        streams.append(stream(f"gram_{col}", "Entry", entries, burst))
    streams.append(stream("users", "User", users, 2))
    streams.append(stream("system", "Row", schedule.row_beats, 0 if scale_waits else 1))

    # Between two stages, one of the two streams may be a pipeline's length ahead of the other.
    skew = schedule.pivot_cycles + 10
    for user_stream, row_stream in _factor_links(schedule)[1:-1]:
        if schedule.chains_factor:
            streams.append(stream(user_stream, "Pivot", users, 0, skew))
            streams.append(stream(row_stream, "Row", schedule.row_beats, 0, skew))
        else:
            streams.append(stream(user_stream, "User", users, 2))
            streams.append(stream(row_stream, "Row", schedule.row_beats, 1))
    # A row waits for its pivot, which may be most of a short block behind it.
    rows_deep = 2 if interval < 2 * schedule.pivot_cycles else 1
    spare = skew if schedule.chains_factor else 2
    streams.append(stream("pivots", "Pivot", users, 1, spare))
    streams.append(stream("factor", "Row", schedule.row_beats, rows_deep, spare))

    blocks_deep = 0 if schedule.chains_solve else 1
    links = zip(_solve_links(schedule)[1:-1], schedule.solvers[1:], strict=True)
    for (pivot_stream, row_stream), own in links:
        streams.append(stream(pivot_stream, "Pivot", users, blocks_deep, skew))
        streams.append(stream(row_stream, "Row", schedule.solve_beats(own.stop), blocks_deep, skew))
    spare = skew if schedule.chains_solve else 2
    solution_beats = users * schedule.symbol_groups
    streams += [
        stream("solved", "Solved", users, 1, spare),
        stream("solution", "Solution", solution_beats, 0 if solve_waits else 1, spare),
        stream("estimates", "Estimates", schedule.vspu_steps, None),
    ]
    if design.llr_bits:
        streams += [
            stream("weights", "Weight", users * (users + 1) // 2, 1),
            stream("spreads", "Spread", users, 1),
            stream("llrs", "Llrs", schedule.vspu_steps, None),
        ]
    return tuple(streams)


def _numbered(name: str, stage: int) -> str:
    return f"{name}{stage + 1}" if stage else name


def _factor_links(schedule: Schedule) -> list[list[str]]:
    """Return the two streams into each stage of the factorisation, and out of the last."""
    stages = range(len(schedule.stages))
    return [*([_numbered("users", n), _numbered("system", n)] for n in stages), _FACTORED]


def _solve_links(schedule: Schedule) -> list[list[str]]:
    """Return the two streams into each stage of the back substitution, and out of the last."""
    stages = range(len(schedule.solvers))
    return [*([_numbered(name, n) for name in _FACTORED] for n in stages), _SOLVED]


def _processes(schedule: Schedule) -> tuple[Process, ...]:
    columns = range(schedule.pcu_cols)
    totals = [[f"{name}_{col}" for col in columns] for name in ("energy", "gram")]
    array = "pcu_array" if schedule.pcu_kind == "systolic" else f"pcu_{schedule.pcu_kind}"
    scaled = ["users", "system"]
    processes = [
        _process("pcu_array", array, ["samples"], totals, schedule.array_steps),
        _process(
            "pcu_scale", "pcu_scale", ["setup", *totals], scaled, schedule.scale_steps, "diag g z"
        ),
    ]

    links = _factor_links(schedule)
    for n, own in enumerate(schedule.stages):
        source, arguments = _stage_class("miu_factor", own, schedule.chains_factor, schedule.users)
        name, steps = _numbered("miu_factor", n), schedule.stage_steps(own)
        processes.append(_process(name, source, links[n], links[n + 1], steps, "l v w", arguments))

    links = _solve_links(schedule)
    for n, own in enumerate(schedule.solvers):
        source, arguments = _stage_class("miu_solve", own, schedule.chains_solve, schedule.users)
        name, steps = _numbered("miu_solve", n), schedule.solver_steps(own)
        writes = [*links[n + 1], "weights"] if schedule.soft_bits else links[n + 1]
        processes.append(_process(name, source, links[n], writes, steps, "u xs", arguments))

    source, reads, writes = "vspu", _SOLVED, ["estimates"]
    if schedule.soft_bits:
        steps = schedule.variance_steps
        processes.append(
            _process("miu_variance", "miu_variance", ["weights"], ["spreads"], steps, "root")
        )
        source, reads, writes = "vspu_soft", [*_SOLVED, "spreads"], ["estimates", "llrs"]
    return (*processes, _process("vspu", source, reads, writes, schedule.vspu_steps, "x0 r p x"))


def _stage_class(source: str, own: range, is_link: bool, users: int) -> tuple[str, list[int]]:
    """Return the source of the stage that works out these rows, and its template's arguments."""
    if is_link:
        return f"{source}_link", [own.start]
    return source, [own.start, own.stop] if len(own) < users else []


def _process(
    name: str,
    source: str,
    reads: Sequence[str | list[str]],
    writes: Sequence[str | list[str]],
    steps: int,
    signals: str = "",
    arguments: Sequence[int] = (),
) -> Process:
    """Return a process of the class in `<source>.hpp`. `arguments` follow its template's first."""
    template_arguments = ", ".join(["pyflow::Config", *map(str, arguments)])
    return Process.of(
        name,
        reads=reads,
        writes=writes,
        kernel=name.partition("_")[0],
        header=f"{source}.hpp",
        cpp_type=f"pyflow::{source.title().replace('_', '')}<{template_arguments}>",
        steps=steps,
        signals=signals.split(),
    )
