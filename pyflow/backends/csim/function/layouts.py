"""Turns the types in debug information into arguments and their shapes."""

from pyflow.backends.csim.function.debug_info import Entry
from pyflow.design.signature import Argument, Member, Passing, Shape

_ALIASES = ("typedef", "const_type", "volatile_type", "restrict_type", "template_alias")
_REFERENCES = ("reference_type", "rvalue_reference_type")
_RECORDS = ("structure_type", "class_type")
_FOREIGN_HEADERS = (
    "has a type from a copy of AMD's headers. pyflow brings its own ap_int.h, ap_fixed.h and "
    "hls_stream.h: take the copies out of the kernels' folder and off the include path"
)


class NoPort(Exception):
    """A type that no port can carry. The text continues "the argument x ..."."""


def read_argument(name: str, declared: Entry | None) -> Argument:
    """Return the argument with the type `declared`, in which an array has not decayed."""
    kind, is_const = _unqualified(declared)
    passing: Passing = "value"
    dimensions: list[int] = []
    if kind.tag in (*_REFERENCES, "pointer_type"):
        passing = "reference" if kind.tag in _REFERENCES else "pointer"
        dimensions = [0] if passing == "pointer" else []
        kind, is_const = _unqualified(kind.link("baseType"))
    elif kind.tag == "array_type":
        passing = "pointer"
    while kind.tag == "array_type":
        dimensions += _counts(kind)
        kind, has_const_elements = _unqualified(kind.link("baseType"))
        is_const |= has_const_elements
    is_stream = _is_class(kind, "hls", "stream")
    if is_stream and dimensions == [0]:
        dimensions = []
    if is_stream and "Type" not in _parameters(kind):
        raise NoPort(_FOREIGN_HEADERS)
    element = _shape(_parameters(kind)["Type"].link("type") if is_stream else kind)
    if not any(element.scalars()):
        raise NoPort("holds no data; remove it")
    return Argument(name, element, tuple(dimensions), is_stream, passing=passing, is_const=is_const)


def _unqualified(kind: Entry | None) -> tuple[Entry, bool]:
    """Return the type behind typedefs and qualifiers, and whether it is const."""
    is_const = False
    while kind is not None and kind.tag in _ALIASES:
        is_const |= kind.tag == "const_type"
        kind = kind.link("baseType")
    if kind is None:
        raise NoPort("points at void; give it the type of its elements")
    return kind, is_const


def _shape(declared: Entry | None) -> Shape:
    kind, _ = _unqualified(declared)
    size = kind.number("size") // 8
    if kind.kind == "DIBasicType":
        return _scalar(kind)
    if kind.tag == "enumeration_type":
        return _shape(kind.link("baseType"))
    if kind.tag == "array_type":
        shape = _shape(kind.link("baseType"))
        for count in reversed(_counts(kind)):
            shape = Shape(count * shape.size, count=count, members=(Member("", 0, shape),))
        return shape
    if kind.tag == "union_type":
        raise NoPort("holds a union; use an ap_uint, and take ranges of its bits")
    if kind.tag not in _RECORDS:
        raise NoPort("holds a pointer; pass the data itself, as an argument of its own")
    if _is_class(kind, "hls", "stream"):
        raise NoPort("holds an hls::stream; pass each stream as an argument of its own")
    if _is_class(kind, "ap", "Bits"):
        values = {name: entry["value"].split()[-1] for name, entry in _parameters(kind).items()}
        return Shape(size, int(values["Width"]), values["Signed"] in ("1", "true"))
    shape = _record(kind, size)
    if kind["name"].startswith(("ap_int_base<", "ap_fixed_base<")) and not shape.width:
        raise NoPort(_FOREIGN_HEADERS)
    return shape


def _scalar(kind: Entry) -> Shape:
    encoding, bits = kind["encoding"].removeprefix("DW_ATE_"), kind.number("size")
    if "float" in encoding:
        raise NoPort(f"holds a {kind['name']}, and floating point is not built; use ap_fixed")
    width = 1 if encoding == "boolean" else kind.number("dataSize") or bits
    return Shape(bits // 8, width, encoding.startswith("signed"))


def _record(kind: Entry, size: int) -> Shape:
    members: list[Member] = []
    for entry in filter(None, kind.links("elements")):
        if entry.tag not in ("member", "inheritance") or "StaticMember" in entry["flags"]:
            continue
        if "BitField" in entry["flags"]:
            raise NoPort(f"holds the bit-field {entry['name']}; use ap_int or ap_uint")
        offset, shape = entry.number("offset") // 8, _shape(entry.link("baseType"))
        if entry["name"]:
            members.append(Member(entry["name"], offset, shape))
        elif shape.members or not shape.width:  # a base class, or a struct with no name
            members += [Member(name, offset + at, inner) for name, at, inner in shape.members]
        elif shape.size == size:  # an ap type, or a class derived from one
            return shape
        else:
            raise NoPort("adds members to an ap type; make the number a member too")
    if _is_class(kind, "std", "array"):
        return members[0].shape
    if _is_class(kind, "std", "complex"):
        real, imaginary = members
        parts = (real._replace(name="re"), imaginary._replace(name="im"))
        return Shape(size, members=parts, is_complex=True)
    return Shape(size, members=tuple(members))


def _counts(array: Entry) -> list[int]:
    return [max(0, bound.number("count")) for bound in filter(None, array.links("elements"))]


def _parameters(kind: Entry) -> dict[str, Entry]:
    return {entry["name"]: entry for entry in filter(None, kind.links("templateParams"))}


def _is_class(kind: Entry, namespace: str, template: str) -> bool:
    scope = kind.link("scope")
    while scope is not None and scope["exportSymbols"]:  # an inline namespace
        scope = scope.link("scope")
    is_inside = scope is not None and scope["name"] == namespace
    return is_inside and kind["name"].startswith(f"{template}<")
