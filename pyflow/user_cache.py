"""The user's cache: build products that any sweep may share, kept by what they were made from."""

import errno
import json
import os
import shutil
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from pyflow.errors import StageError
from pyflow.files import check_room, digest_of
from pyflow.store import Store


def cache_root() -> Path:
    default = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "pyflow"
    return Path(os.environ.get("PYFLOW_CACHE") or default).resolve()


@contextmanager
def cached_folder(kind: str, ingredients: object, make: Callable[[Path], None]) -> Iterator[Path]:
    """Yield the folder that `make` fills. It runs only if no whole entry has these ingredients.

    `ingredients` are JSON-like values or bytes: all that the tool reads, and its version. Outside
    the `with` block, `pyflow clean` may remove the folder.
    """
    store = Store(cache_root() / kind)

    def fill(draft: Path) -> None:
        with store.writing():
            try:
                make(draft)
            except StageError as error:
                if os.strerror(errno.ENOSPC) in str(error):
                    raise OSError(errno.ENOSPC, str(error)) from error
                check_room(draft)
                raise

    with store.use(_key(ingredients), fill) as folder:
        yield folder


def cached_files(
    kind: str, ingredients: object, files: Sequence[Path], make: Callable[[], object]
) -> None:
    """Leave `files` as `make` writes them. It runs only if no whole entry has these ingredients.

    Nothing is kept if `make` raises, so that is the place to check what a tool wrote.
    """
    store = Store(cache_root() / kind)

    def fill(draft: Path) -> None:
        make()
        for index, file in enumerate(files):
            check_room(file.parent)
            _check_written(file)
            with store.writing():
                shutil.copy(file, draft / f"{index}-{file.name}")

    with store.use(_key((ingredients, len(files))), fill) as folder:
        for index, file in enumerate(files):
            # Whoever made the entry may have had other names for the files.
            kept = min(folder.glob(f"{index}-*"), key=lambda path: len(path.name))
            shutil.copy(kept, file)


def _key(ingredients: object) -> str:
    return digest_of(ingredients)[:32]


def _check_written(file: Path) -> None:
    if not file.is_file():
        raise StageError(f"the tool wrote no {file.name}")
    if file.suffix == ".json":
        try:
            json.loads(file.read_bytes())
        except ValueError:
            raise StageError(f"the tool cut {file.name} short, as on a full disk") from None
