"""A whole flow file, checked."""

import os
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from pyflow.backends.registry import DEFAULT_KIND, TARGETS, TOOLS
from pyflow.backends.step import Target
from pyflow.design import Design, Metric
from pyflow.design.loading import DEFAULT, ENTRY, DesignFolder, user_code
from pyflow.design.metrics import all_metrics
from pyflow.errors import InputError
from pyflow.files import tree
from pyflow.flow.file.checking import build, entries, find, mapping, nearest, path_value, shown
from pyflow.flow.file.document import Node, fold, read_document
from pyflow.flow.file.limits import STEP, StepLimits, ToolLimits, constraints_model
from pyflow.flow.file.overrides import apply_override
from pyflow.flow.file.points import Point, expand
from pyflow.paths import user_path

MAX_TARGETS = 64

_SECTIONS = ("use", "design", "points", "exclude", "targets", "constraints", "limits", "kernels")


@dataclass(frozen=True)
class Flow:
    """A flow file. Every path in it but `path` is absolute."""

    path: Path
    folder: DesignFolder
    design: type[Design]
    kernels: Path
    points: tuple[Point, ...]
    sections: Any  # the design's own
    targets: dict[str, Target]
    constraints: dict[str, float]  # only those that are set
    limits: dict[str, ToolLimits]

    @property
    def default_out(self) -> Path:
        return self.path.parent / "reports"

    @property
    def metrics(self) -> dict[str, Metric]:
        return all_metrics(self.design.metrics)

    @property
    def budgets(self) -> list[str]:
        """The design's own metrics that have a bound. The word search meets these."""
        return [m.name for m in self.design.metrics if m.constraint in self.constraints]


def load_flow(path: str | os.PathLike[str], overrides: Iterable[str] = ()) -> Flow:
    """Read a flow file and apply `key=value` overrides. Raises InputError at the first fault."""
    path = user_path(path)
    base = path.absolute().parent
    root = read_document(path)
    mapping(root, "")
    for override in [overrides] if isinstance(overrides, str) else overrides:
        root = apply_override(root, override)
    folder = _design_folder(find(root, "use"), base)
    design = folder.load()
    if taken := set(_SECTIONS) & design.sections.model_fields.keys():
        raise InputError(f"{folder.path / ENTRY}: the section {min(taken)} is pyflow's own")
    constraints = constraints_model(all_metrics(design.metrics), design.metrics)
    dotted = dotted_keys(design, constraints)
    given = entries(root, "", (*_SECTIONS, *design.sections.model_fields), dotted)
    own = Node({key: node for key, node in given.items() if key not in _SECTIONS}, root.place)
    with user_code(folder.path):
        flow = Flow(
            path=path,
            folder=folder,
            design=design,
            kernels=_kernels(given.get("kernels"), base, folder),
            points=expand(design, given, root, dotted),
            sections=build(design.sections, own, "", base, dotted, files_exist=True),
            targets=_targets(given.get("targets"), base, dotted),
            constraints=build(
                constraints, given.get("constraints"), "constraints", base
            ).model_dump(exclude_defaults=True),
            limits=dict(_limits(given.get("limits"), base)),
        )
        if "kernels" in given:
            points = (replace(p, design=p.design.for_kernels(flow.kernels)) for p in flow.points)
            flow = replace(flow, points=tuple(points))
        _check_sections(flow, root)
    _check_constraints(flow, given.get("constraints", root))
    return flow


def dotted_keys(design: type[Design], constraints: type[BaseModel]) -> list[str]:
    """Return every key of a flow file, to suggest for one that has strayed from its section."""
    own = {name: field.annotation for name, field in design.sections.model_fields.items()}
    models = {"design": design, **own, "constraints": constraints}
    models |= {f"targets.{kind}": model for kind, model in TARGETS.items()}
    inner = (
        f"{name}.{key}" for name, m in models.items() for key in getattr(m, "model_fields", ())
    )
    return [*_SECTIONS, *own, *inner]


def _design_folder(node: Node | None, base: Path) -> DesignFolder:
    if node is None:
        return DesignFolder(DEFAULT)
    path = Path(os.path.realpath(path_value(node, "use", base)))
    advice = "`pyflow init DIR --design fir` writes a design to start from"
    if not os.path.isdir(path):  # noqa: PTH112 (Path.is_dir raises on an overlong name)
        raise node.error("use", f"no such folder: {path}; {advice}")
    if not (path / ENTRY).is_file():
        raise node.error("use", f"{path} holds no {ENTRY}; {advice}")
    return DesignFolder(path)


def _kernels(node: Node | None, base: Path, design: DesignFolder) -> Path:
    if node is None:
        if not design.kernels.is_dir():
            raise InputError(f"{design.kernels} is missing: that folder holds the design's C++")
        return design.kernels
    folder = path_value(node, "kernels", base)
    advice = "`pyflow init --kernels` writes a copy to edit"
    if not os.path.isdir(folder):  # noqa: PTH112
        raise node.error("kernels", f"no such folder: {folder}; {advice}")
    if (own := tree(design.kernels)) and not any((folder / name).exists() for name in own):
        raise node.error("kernels", f"{folder} holds none of the kernels' files; {advice}")
    return folder


def _limits(node: Node | None, base: Path) -> Iterator[tuple[str, ToolLimits]]:
    for name, limits in entries(node, "limits", (*TOOLS, STEP)).items():
        model = StepLimits if name == STEP else ToolLimits
        yield name, ToolLimits(**vars(build(model, limits, f"limits.{name}", base)))


def _targets(node: Node | None, base: Path, dotted: Collection[str]) -> dict[str, Target]:
    named = mapping(node, "targets")
    if node is None:
        return {DEFAULT_KIND: TARGETS[DEFAULT_KIND].model_validate({})}
    if not 0 < len(named) <= MAX_TARGETS:
        raise node.error("targets", f"expected 1 to {MAX_TARGETS} targets, got {len(named)}")
    targets = {}
    for name, target in named.items():
        if not name or not name.isprintable():
            raise target.error("targets", f"a target's name must be one line of text: {name!r}")
        name = fold(name) if fold(name) in TARGETS else name
        targets[name] = build(TARGETS[_kind(name, target)], target, f"targets.{name}", base, dotted)
    return targets


def _kind(name: str, target: Node) -> str:
    """Return the target's `kind`, or else the kind that its name or its keys imply."""
    given = {fold(key) for key in mapping(target, f"targets.{name}")}
    kind = find(target, "kind")
    if kind is None:
        unknown = given - TARGETS[DEFAULT_KIND].model_fields.keys()
        implied = (
            kind
            for kind, model in TARGETS.items()
            if kind != DEFAULT_KIND
            and (fold(name).startswith(kind) or unknown & model.model_fields.keys())
        )
        return next(implied, DEFAULT_KIND)
    if isinstance(kind.value, str) and fold(kind.value) in TARGETS:
        return fold(kind.value)
    guess = nearest(kind.value, TARGETS) if isinstance(kind.value, str) else None
    problem = f"must be {' or '.join(map(repr, TARGETS))}, got {shown(kind)}"
    raise kind.error(
        f"targets.{name}.kind", problem + (f"; did you mean {guess}?" if guess else "")
    )


def _check_sections(flow: Flow, root: Node) -> None:
    for point in {tuple(point.stimulus_keys.values()): point for point in flow.points}.values():
        try:
            flow.sections.check(point.design)
        except InputError as error:
            # A message that starts with a dotted key gets that key's line.
            node = root
            for key in str(error).partition(" ")[0].split("."):
                node = find(node, key) or node
            raise node.error("", str(error)) from None


def _check_constraints(flow: Flow, node: Node) -> None:
    searched = [key for point in flow.points for key in point.auto if key in flow.design.word_keys]
    if searched and not flow.budgets:
        keys = [metric.constraint for metric in flow.design.metrics if metric.constraint]
        choice = " or ".join(keys) or "a bound on a metric of the design's, which declares none"
        raise node.error("constraints", f"`{searched[0]}: auto` needs a budget: give {choice}")
    for target in flow.targets.values() if "fits_part" in flow.constraints else ():
        try:
            target.check_fit_is_known()
        except InputError as error:
            raise node.error("constraints.fits_part", str(error)) from None
