"""`--set key=value`, applied to the tree before it is checked."""

from pyflow.errors import InputError
from pyflow.flow.file.checking import mapping, nearest
from pyflow.flow.file.document import MAX_DEPTH, Node, fold, parse


def apply_override(root: Node, override: str) -> Node:
    """Set one dotted key to a YAML value. `null` removes the key."""
    place = f"--set {override[:80]}"
    dotted, equals, text = override.partition("=")
    keys = [key.strip() for key in dotted.split(".")]
    if not equals or not all(keys) or len(keys) > MAX_DEPTH:
        raise InputError(f"{place}: expected key=value, such as design.U=8")
    if not text.strip():
        raise InputError(f"{place}: the value is missing; `null` removes a key")
    root = _set(root, keys, parse(text, lambda _: place))
    if len(keys) == 2 and fold(keys[0]) == "design":
        root = _drop_from_points(root, keys[1])
    return root


def _set(node: Node, keys: list[str], value: Node) -> Node:
    if not isinstance(node.value, dict | None):
        raise value.error("", f"cannot set {keys[0]} inside the value at {node.place}")
    entries = dict(node.value or {})
    key = next((key for key in entries if fold(key) == fold(keys[0])), keys[0])
    if rest := keys[1:]:
        inner = entries.get(key, Node(None, value.place))
        if fold(key) == "targets":
            rest = _target_first(inner, rest)
            _check_target(inner, rest, value)
        entries[key] = _set(inner, rest, value)
    elif value.value is None and key in entries:
        del entries[key]
    else:
        entries[key] = value
    return Node(entries, node.place)


def _target_first(targets: Node, keys: list[str]) -> list[str]:
    """Join the dots that belong to a target's name, as in `fpga_2.5ns`."""
    names = set(map(fold, mapping(targets, "targets")))
    for length in range(len(keys), 1, -1):
        if fold(name := ".".join(keys[:length])) in names:
            return [name, *keys[length:]]
    return keys


def _check_target(targets: Node, keys: list[str], value: Node) -> None:
    """Refuse a misspelt target in `--set`, which would otherwise add a new target."""
    names = mapping(targets, "targets")
    if fold(keys[0]) in map(fold, names) or (len(keys) == 1 and value.value is not None):
        return
    key = f"targets.{keys[0]}"
    if guess := nearest(keys[0], names):
        raise value.error(key, f"no such target; did you mean {guess}? `{key}={{}}` adds one")
    if value.value is None:
        raise value.error(key, f"no such target; the file names {', '.join(names) or 'none'}")


def _drop_from_points(root: Node, key: str) -> Node:
    """Remove a key from the entries of `points`.

    A design key set on the command line holds for the listed points too.
    """
    assert isinstance(root.value, dict)
    sections = dict(root.value)
    for name, section in root.value.items():
        if fold(name) == "points" and isinstance(section.value, list):
            sections[name] = Node([_without(entry, key) for entry in section.value], section.place)
        elif fold(name) == "points":
            sections[name] = _without(section, key)
    return Node(sections, root.place)


def _without(entry: Node, key: str) -> Node:
    if not isinstance(entry.value, dict):
        return entry
    return Node({k: v for k, v in entry.value.items() if fold(k) != fold(key)}, entry.place)
