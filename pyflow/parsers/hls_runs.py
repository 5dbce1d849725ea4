"""Finds the last run in an HLS log, as the tools append every run to a solution's log."""

import re
from dataclasses import dataclass
from itertools import zip_longest

BANNER = r"^[ *]*(?:(?:Vitis|Vivado)(?:\(TM\))? HLS - |HLS Build v)"
# Vitis HLS names each command. Vivado HLS shows a step only by its first message.
_MARKS = re.compile(
    rf"(?P<banner>{BANNER})|^(?:INFO:|@I) \[[^\]\n]*\] (?:"
    r"Running: (?P<command>csim|csynth|cosim|export)_design"
    r"|(?P<clock>Setting up clock .* period)"
    r"|(?P<csynth>Analyzing design file)"
    r"|(?P<analysed>Starting (?:code transformations|hardware synthesis)|-- Implementing module)"
    r"|\*+ (?P<csim>CSIM start)"
    r"|(?P<cosim>Using \w+ for RTL simulation)"
    r"|(?P<export>Exporting RTL as))",
    re.MULTILINE,
)


@dataclass
class _Step:
    """One step of an HLS log.

    `start` is where its session began, for the first step of one, or else the step itself.
    """

    name: str | None
    start: int
    opens_session: bool


def last_run(text: str) -> tuple[str, str]:
    """Return the log up to the end of its last C synthesis, and the text of the last run.

    That run is the last C synthesis with the C simulation that led to it in the same session,
    and the latest attempt at each step that followed it.
    """
    steps = _steps(text)
    ends = [step.start for step in steps[1:]] + [len(text)]
    syntheses = [index for index, step in enumerate(steps) if step.name == "csynth"]
    first = syntheses[-1] if syntheses else 0
    setup = text[: ends[first]] if syntheses else text
    if not steps[first].opens_session and steps[first - 1].name == "csim":
        first -= 1
    latest = {step.name: index for index, step in enumerate(steps) if index >= first}
    # A session that ran no step, as after a wrong part name, matters only until the next one.
    kept = sorted(index for name, index in latest.items() if name or index == len(steps) - 1)
    return setup, "".join(text[steps[index].start : ends[index]] for index in kept)


def _steps(text: str) -> list[_Step]:
    steps = [_Step(None, 0, opens_session=True)]
    is_starting = False  # whether the current step may still print a message that marks its start
    marks = list(_MARKS.finditer(text))
    for mark, following in zip_longest(marks, marks[1:]):
        current = steps[-1]
        # Where no clock was asked for, synthesis sets the default on its way.
        if mark["clock"] and following and following["analysed"]:
            continue
        if mark["banner"] or (mark["clock"] and current.name):
            steps.append(_Step(None, mark.start(), opens_session=True))
        elif mark["analysed"]:
            is_starting = False
        elif not mark["clock"]:
            name = mark["command"] or mark.lastgroup
            if current.name is None:
                current.name = name
            elif mark["command"] or name != current.name or not is_starting:
                steps.append(_Step(name, mark.start(), opens_session=False))
            # C synthesis announces each of its source files.
            is_starting = bool(mark["command"]) or name == "csynth"
    return steps
