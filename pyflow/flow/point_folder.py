"""The readable folder of each point: links to its steps, and copies of what a user takes away."""

import json
import os
import re
import shutil
from contextlib import suppress
from pathlib import Path
from typing import Any

from pyflow.files import file_digest, names_in, set_aside
from pyflow.flow.result import FORMAT
from pyflow.flow.row import Row

MANIFEST = ".pyflow.json"

_LINK = re.compile(r"(?:\.\./)+cache/(\w+-[0-9a-f]{24})")


def update_folder(build: Path, row: Row) -> list[str]:
    """Make the row's folder show its steps. Return a note for each edited copy that was set aside.

    Files that pyflow did not put there are kept.
    """
    folder = build / row.folder
    own = [(job, result) for job, result in row.results() if job.place.startswith(f"{row.folder}/")]
    links = {job.step.label: result.folder for job, result in own}
    copies = {
        f"{name}/{file.removeprefix(prefix)}": origin
        for job, result in own
        for name, (artefact, prefix) in job.step.delivers.items()
        for file, origin in result.bundle(job.step.gives[artefact]).files.items()
        if file.startswith(prefix)
    }
    old = read_manifest(folder)
    new = {
        "format": FORMAT,
        "links": {label: target.name for label, target in links.items()},
        "copies": {name: digest for name, (_, digest) in copies.items()},
        "history": old["history"] | {job.step.label: job.ingredients for job, _ in own},
    }
    stale = [name for name, origin in copies.items() if not _is_copy(folder / name, *origin)]
    shown = step_links(folder)
    has_links = {link.name: key for link, key in shown.items()} == new["links"]
    if old == new and has_links and not stale:
        return []
    folder.mkdir(parents=True, exist_ok=True)
    # Until the end, the manifest lists every copy that may need removing.
    _write_manifest(folder, new | {"copies": new["copies"] | old["copies"]})
    for link in shown:
        link.unlink()
    notes: list[str | None] = []
    for label, target in links.items():
        if os.path.lexists(folder / label):
            kept = set_aside(folder / label, "mine")
            notes.append(f"pyflow did not make {folder / label}. It is kept as {kept.name}.")
        (folder / label).symlink_to(os.path.relpath(target, folder))
    gone = sorted(old["copies"].keys() - copies.keys())
    notes += [_clear(folder, name, old["copies"].get(name)) for name in (*gone, *stale)]
    for name in stale:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        draft = folder / ".pyflow-copy"
        shutil.copy2(copies[name][0], draft)
        draft.replace(folder / name)
    _write_manifest(folder, new)
    return [note for note in notes if note]


def step_links(folder: Path) -> dict[Path, str]:
    """Return the key that each of pyflow's links in a row's folder leads to."""
    paths = (folder / name for name in names_in(folder))
    targets = {path: str(path.readlink()) for path in paths if path.is_symlink()}
    matches = {path: _LINK.fullmatch(target) for path, target in targets.items()}
    return {path: match[1] for path, match in matches.items() if match}


def last_ingredients(build: Path, place: str) -> dict[str, str] | None:
    """Return what the key of the last step at `place` was made of."""
    folder, _, label = place.rpartition("/")
    ingredients: dict[str, str] | None = read_manifest(build / folder)["history"].get(label)
    return ingredients


def read_manifest(folder: Path) -> dict[str, Any]:
    with suppress(OSError, ValueError, KeyError, TypeError):
        manifest: dict[str, Any] = json.loads((folder / MANIFEST).read_bytes())
        if manifest["format"] == FORMAT:
            return manifest
    return {"format": FORMAT, "links": {}, "copies": {}, "history": {}}


def _is_copy(path: Path, origin: Path, digest: str) -> bool:
    try:
        own, made = path.stat(), origin.stat()
        untouched = (own.st_size, own.st_mtime_ns) == (made.st_size, made.st_mtime_ns)
        return untouched or file_digest(path) == digest
    except OSError:
        return False


def _clear(folder: Path, name: str, digest: str | None) -> str | None:
    """Remove a copy. One that the user has edited is renamed instead, and a note says so."""
    path = folder / name
    if os.path.lexists(path) and not (path.is_file() and file_digest(path) == digest):
        kept = set_aside(path, "edited")
        return f"{path} was edited, but no step reads it. The edit is kept as {kept.name}."
    with suppress(OSError):
        path.unlink()
        for parent in Path(name).parents[:-1]:
            (folder / parent).rmdir()
    return None


def _write_manifest(folder: Path, manifest: dict[str, Any]) -> None:
    draft = folder / f"{MANIFEST}.new"
    draft.write_text(json.dumps(manifest), encoding="utf-8")
    draft.replace(folder / MANIFEST)
