"""Writes tables and figures into a user's folder, and replaces only those that pyflow wrote."""

import json
import os
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path

from pyflow.files import bytes_digest, digest_or_absent, replace_file, set_aside, write_durably

LEDGER = ".pyflow-written.json"


class Outputs:
    """A folder with a ledger of the files that pyflow wrote there, and of their digests."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.notes: list[str] = []  # one for each file that was set aside

    def recorded(self) -> dict[str, list[str]]:
        """Return the digests that each file may have, if nobody has edited it."""
        with suppress(OSError, ValueError, TypeError, AttributeError):
            listed = json.loads((self.folder / LEDGER).read_bytes())
            return {name: list(digests) for name, digests in listed.items()}
        return {}

    def adopt(self, names: Iterable[str]) -> None:
        """Record files that an earlier release wrote, which kept no ledger."""
        if found := {name: [digest_or_absent(self.folder / name)] for name in names}:
            self._record(found)

    def replace(self, contents: Mapping[str, bytes], outdated: Iterable[str] = ()) -> None:
        """Write `contents`, and remove those of the `outdated` files that pyflow wrote.

        The old files all go before a new one comes, so that the results of two runs never stand
        side by side. A fault leaves none of them, rather than stale ones.
        """
        old = self.recorded()
        new = {name: [bytes_digest(data)] for name, data in contents.items()}
        drafts = {name: self.folder / f".{name}.pyflow-new" for name in contents}
        try:
            for name, data in contents.items():
                write_durably(drafts[name], data)
            self._record({name: [*old.get(name, ()), *new[name]] for name in new})
        except OSError:
            for draft in drafts.values():
                draft.unlink(missing_ok=True)
            for name in {*contents, *outdated} & old.keys():
                self._clear(name, old[name])
            raise
        for name in dict.fromkeys([*contents, *outdated]):
            if name in contents or name in old:
                self._clear(name, [*old.get(name, ()), *new.get(name, ())], name in old)
        for name, draft in drafts.items():
            draft.replace(self.folder / name)
        self._record(new, without={*outdated} - {*contents})

    def _clear(self, name: str, digests: list[str], is_recorded: bool = True) -> None:
        path = self.folder / name
        if not os.path.lexists(path):
            return
        if not path.is_symlink() and digest_or_absent(path) in digests:
            path.unlink()
        elif is_recorded:
            kept = set_aside(path, "edited")
            self.notes.append(f"{path} was edited. The edit is kept as {kept.name}.")
        else:
            kept = set_aside(path, "mine")
            self.notes.append(f"pyflow has no record of writing {path}. It is kept as {kept.name}.")

    def _record(self, digests: dict[str, list[str]], without: Iterable[str] = ()) -> None:
        ledger = self.recorded() | digests
        for name in without:
            ledger.pop(name, None)
        replace_file(self.folder / LEDGER, json.dumps(ledger, indent=1, sort_keys=True).encode())
