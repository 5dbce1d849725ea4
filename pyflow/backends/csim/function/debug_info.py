"""Reads the debug information in clang's LLVM text."""

import re
from collections.abc import Iterator

_NODE = re.compile(r"^(![0-9]+) = (?:distinct )?!(\w*)[({](.*)[)}]$", re.MULTILINE)
_ATTRIBUTE = re.compile(r'(\w+): (?:"([^"]*)"|([^,]*))')


class Entry:
    """One node of metadata, such as a type, a variable or a list of other nodes."""

    def __init__(self, info: "DebugInfo", kind: str, text: str) -> None:
        self.kind, self._info, self._text = kind, info, text
        self._values = {key: quoted or bare for key, quoted, bare in _ATTRIBUTE.findall(text)}

    def __getitem__(self, key: str) -> str:
        return self._values.get(key, "")

    @property
    def tag(self) -> str:
        return self["tag"].removeprefix("DW_TAG_")

    @property
    def place(self) -> str:
        """Its file and line. A location has the file of its scope."""
        file = self.link("file") or (self.link("scope") or self).link("file")
        return f"{file['filename'].removeprefix('./') if file else ''}:{self['line']}"

    def number(self, key: str) -> int:
        return int(self[key] or 0)

    def link(self, key: str) -> "Entry | None":
        return self._info.get(self[key])

    def links(self, key: str) -> list["Entry | None"]:
        """Return the nodes of the list under `key`, with None for each `null`."""
        listed = self.link(key)
        return [self._info.get(name) for name in listed._text.split(", ")] if listed else []


class DebugInfo:
    def __init__(self, llvm: str) -> None:
        self._nodes = {name: (kind, text) for name, kind, text in _NODE.findall(llvm)}

    def get(self, name: str) -> Entry | None:
        return Entry(self, *self._nodes[name]) if name in self._nodes else None

    def entries(self, kind: str) -> Iterator[Entry]:
        return (Entry(self, *node) for node in self._nodes.values() if node[0] == kind)
