"""`pyflow link`."""

from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING

from pyflow.cli.options import FlowFile, Jobs, Out, Overrides
from pyflow.errors import InputError

if TYPE_CHECKING:
    from pyflow.flow.file import Flow

_MOST_ROWS = 60
_FIGURES = r"link_(snr_db|adc_bits|clip)(_U\d+_N\d+_S\d+)?\.png"
_FORMATS = {
    "detector": "",
    "design": "",
    "adc_bits": "d",
    "clip": "g",
    "snr_db": "g",
    "ser": ".2e",
    "ber": ".2e",
    "evm_db": ".1f",
    "se": ".3f",
    "gmi": ".3f",
    "llr_gmi": ".3f",
    "bler": ".2e",
}


def command(
    flow: FlowFile, out: Out = None, jobs: Jobs = None, overrides: Overrides = None
) -> None:
    """Compare detectors over link.snr_db, into link.csv and figures."""
    from pyflow.flow.file import load_flow

    loaded = load_flow(flow, overrides or ())

    from pyflow.cli.measuring import deliver, measuring, show_table, write_table
    from pyflow.design.loading import user_code

    curves, figures = _link_modules(loaded)
    curves.check_flow(loaded)
    for note in curves.notes(loaded):
        print(note)
    out = out or loaded.default_out
    with measuring(out, jobs) as workers, user_code(loaded.folder.path):
        table = curves.link_curves(loaded, workers)

    def write(folder: Path) -> None:
        write_table(table, folder / "link.csv")
        figures.write_figures(table, folder)

    written = deliver(out, write, _FIGURES)

    title = f"{loaded.sections.link.drops} drops; link.csv has the counts and the 95 % intervals"
    shown = table
    if len(table) > _MOST_ROWS:
        shown = table[table["snr_db"] == table["snr_db"].max()].head(_MOST_ROWS)
        title += ", and the rows left out here"
    formats = {name: spec for name, spec in _FORMATS.items() if name in table}
    if not table["design"].astype(bool).any():
        del formats["design"]
    show_table(shown, title, formats)
    if "bler" in table:
        curve = {
            name: spec for name, spec in formats.items() if name in (*curves.CURVE_KEYS, "clip")
        }
        coded = table.dropna(subset="bler").drop_duplicates(list(curve)).head(_MOST_ROWS)
        title = "SNR for 10 % block errors; empty where link.snr_db does not bracket it"
        show_table(coded, title, curve | {"required_snr_db": ".1f"})
    print("Wrote", ", ".join(map(str, written)))


def _link_modules(flow: "Flow") -> tuple[ModuleType, ModuleType]:
    """Return the modules `curves` and `figures` of the link that the design's `link:` sets up.

    That is pyflow's own link, but a copy of the equalizer from release 0.2 brings its own.
    """
    from pyflow.mimo import MimoDesign

    settings = type(getattr(flow.sections, "link", None)).__module__
    if issubclass(flow.design, MimoDesign):
        package = "pyflow.mimo.link"
    elif settings.endswith(".link.settings"):
        package = settings.removesuffix(".settings")
    else:
        raise InputError(
            f"`pyflow link` needs a design that derives from pyflow.mimo.MimoDesign, and "
            f"{flow.design.__name__} in {flow.folder.path} does not"
        )
    return import_module(f"{package}.curves"), import_module(f"{package}.figures")
