"""Notes where a `step()`'s promises rest on the data. Vitis relies on them as pyflow's RTL does."""

from pathlib import Path

from pyflow.compiler.lowering import lower
from pyflow.compiler.refusal import Refusal
from pyflow.design import Network
from pyflow.outcome import Outcome


def promises(network: Network, sources: Path, folder: Path) -> Outcome:
    outcome = Outcome()
    if network.function:  # which promises nothing about its steps
        return outcome
    for process in network.processes:
        try:
            notes = lower(network, process, sources, folder).notes
        except Refusal as refusal:  # Vitis may take what the open flow cannot
            notes = [
                "its use of RAMs and streams is checked only for this stimulus, as pyflow cannot "
                f"analyse {refusal.construct}"
            ]
        outcome.notes += [f"{process.name}: {note}" for note in notes]
    return outcome
