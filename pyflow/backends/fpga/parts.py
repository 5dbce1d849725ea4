"""What pyflow knows of FPGA parts without a vendor tool."""

import re
from importlib import import_module
from pkgutil import iter_modules

from pyflow.backends.fpga import families
from pyflow.backends.fpga.family import Family

FAMILIES: dict[str, Family] = {
    family.name: family
    for module in iter_modules(families.__path__)
    for family in import_module(f"{families.__name__}.{module.name}").FAMILIES
}
# Only Vivado can map to a part of no known family. These delays, the newest, are the nearest.
NEAREST_TO_UNKNOWN = FAMILIES["xcup"]


def family(part: str) -> Family | None:
    """Return the family of `part`, or None where Yosys cannot map to it."""
    return next((each for each in FAMILIES.values() if re.match(each.parts, part.lower())), None)


def has_vivado(part: str) -> bool:
    return (family(part) or NEAREST_TO_UNKNOWN).has_vivado


def static_mw(part: str) -> float | None:
    """Return the static power of the die of `part`, or None for a die not listed."""
    for each in FAMILIES.values():
        for start, mw in each.static_mw.items():
            if re.match(start, part.lower()):
                return mw
    return None


def capacity(part: str) -> dict[str, int] | None:
    """Return the resources of `part` by column name, or None for a part not listed."""
    for each in FAMILIES.values():
        for start, counts in each.capacities.items():
            if part.lower().startswith(start):
                return dict(zip(("lut", "ff", "dsp", "bram_18k"), counts, strict=True))
    return None
