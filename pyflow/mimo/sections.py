"""A detector's own keys of the flow file: `link:` and `stimulus:`."""

import warnings
from typing import Any, Self

from pyflow.design import Sections
from pyflow.mimo.link.settings import LinkSettings
from pyflow.mimo.stimulus import Stimulus
from pyflow.mimo.stimulus_files import load_stimulus
from pyflow.mimo.stimulus_files.settings import StimulusFile


class MimoSections(Sections):
    link: LinkSettings = LinkSettings()
    stimulus: StimulusFile | None = None

    def for_run(self) -> Self:
        return self.model_copy(update={"link": self.link.for_run()})

    def notes(self) -> list[str]:
        return [note] if (note := self.link.run_note()) else []

    def check(self, design: Any) -> None:
        if self.stimulus is None:
            self.link.check(design.U, design.N_beam)
            self.link.check_blocks(design.U, design.N_beam, design.symbols)

    def blocks(self, U: int, N_beam: int, symbols: int) -> Stimulus:
        """Return the blocks of the user's file, or else those of the simulated link."""
        if self.stimulus is None:
            from pyflow.mimo.link.stimulus import make_stimulus

            return make_stimulus(self.link, U, N_beam, symbols)
        return load_stimulus(self.stimulus, U, N_beam, symbols, self.link, warnings.warn)
