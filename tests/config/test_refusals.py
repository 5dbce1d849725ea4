import contextlib

import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st

from pyflow.design.metrics import all_metrics
from pyflow.designs.equalizer.design import EqualizerDesign
from pyflow.errors import InputError
from pyflow.flow.file import load_flow
from pyflow.flow.file.flow import dotted_keys
from pyflow.flow.file.limits import constraints_model

BASE = "design:\n  U: 4\n  N_beam: 16\n"
ALIASES = "a0: &a0 [x, x, x, x, x, x, x, x, x, x]\n" + "".join(
    f"a{n + 1}: &a{n + 1} [{', '.join([f'*a{n}'] * 10)}]\n" for n in range(9)
)
WIDE = "".join(f"  {word}_bits: {list(range(8, 25))}\n" for word in "hygzx")
CASES = {
    BASE + "  bitz: 12": ":4: design.bitz: unknown key; did you mean bits?",
    BASE + "  snr_db: 3": ":4: design.snr_db: unknown key; did you mean link.snr_db?",
    BASE + "bits: 12": ":4: bits: unknown key; did you mean design.bits?",
    BASE + "target: {}": ":4: target: unknown key; did you mean targets?",
    BASE + "  u: 8": ":4: u: duplicate key, first given at ",
    BASE + "  bits:\n  - 12\n  - 25": ":6: design.bits: must be less than or equal to 24, got '25'",
    BASE + "  bits: 12.5": ":4: design.bits: expected a whole number, got '12.5'",
    BASE + "  bits: true": ":4: design.bits: expected a whole number, got 'true'",
    BASE + "  bits: 12, 15": "a list is written [12, 15]",
    BASE + "  bits: []": ":4: design.bits: the list is empty",
    BASE + "  bits: [12, null]": ":4: design.bits: a list cannot have an empty item",
    BASE + "  bits: auto": "`bits: auto` needs a budget: give max_loss_db or",
    BASE + "  llr_bits: auto": ":4: design.llr_bits: `auto` finds no value for it",
    BASE + "  alpha: nan": ":4: design.alpha: must be a finite number",
    BASE + "  alpha: 1,075": ":4: design.alpha: expected a number, got '1,075'",
    BASE + "  detector: msse": "must be 'pcg', 'mmse' or 'sic', got 'msse'; did you mean mmse?",
    BASE + "\tbits: 12": ":4: YAML indents with spaces, and this line has a tab",
    BASE + "  bits: [12\nlink: {}": ":5: not valid YAML",
    BASE + "link:\n  seed: 1\n  B: 8": ":6: link.B (8) must be at least design.N_beam (16)",
    BASE + "link: 3": ":4: link: expected `key: value` lines, got '3'",
    BASE + "link:\n  snr_db: [3, loud]": ":5: link.snr_db: expected a number, got 'loud'",
    BASE + "targets:\n  a: {kind: fgpa}": ":5: targets.a.kind: must be 'fpga' or 'asic'",
    BASE + "targets:\n  a: {clock: 4}": ":5: targets.a.clock: unknown key; did you mean clock_ns?",
    BASE + "targets:\n  a: {clock_ns: [4, 5]}": "clock_ns: expected one value, got a list",
    BASE + "targets:\n  a: {clock_ns: 0}": "clock_ns: must be greater than 0, got '0'",
    BASE + "targets:\n  a: {hls: vitis, part: lfe5u-85f}": "LFE5U-85F, which is not AMD's",
    BASE + "targets: {}": ":4: targets: expected 1 to 64 targets, got 0",
    BASE + "targets: {a: {part: xc7a35t}}\nconstraints: {fits_part: on}": "is not known",
    BASE + "limits: {vivaldo: {}}": ":4: limits.vivaldo: unknown key; did you mean vivado?",
    BASE + "stimulus: absent.npz": ":4: stimulus: no such file",
    BASE + "kernels: .": "holds none of the kernels' files",
    BASE + "exclude: [{U: 4}]": ":4: exclude: it leaves no point to run",
    BASE + "---\n" + BASE: ":5: a second YAML document",
    BASE + "link: !!python/name:os.getcwd": ":4: the YAML tag",
    BASE + "link: &loop [*loop]": ":4: *loop names no anchor that ends before it",
    BASE + "link: " + "[" * 50 + "]" * 50: ":4: values may nest at most 16 deep",
    BASE + WIDE: "1,419,857 points; a sweep may have at most 100,000",
    ALIASES: "more than 200,000 values, with aliases expanded",
    "#" * 2**22: "may hold at most 2 MiB",
    "design:\n  U: [4, 32]\n  N_beam: 16": "must be at least U (32); `exclude:` leaves",
    "design:\n  U: 4": ":1: design.N_beam: this key is required",
    "": ":1: design.U: this key is required",
    f"```yaml\n{BASE}```": ":1: this is a Markdown fence",
    "- design": ":1: expected `key: value` lines, got a list",
    BASE.encode() + b"targets: {gr\xf6\xdfe: {}}": ":4: this line is neither UTF-8 nor UTF-16",
    b"PK\x03\x04\x14\x00\x00\x00": "not a text file",
}


@pytest.mark.parametrize(("text", "message"), CASES.items(), ids=list(CASES.values()))
def test_bad_input_is_refused_with_its_place_and_cause(tmp_path, text, message):
    path = tmp_path / "flow.yaml"
    path.write_bytes(text if isinstance(text, bytes) else text.encode())
    with pytest.raises(InputError) as refusal:
        load_flow(path)
    assert str(refusal.value).startswith(str(path))
    assert message in str(refusal.value)


@pytest.mark.parametrize(
    ("override", "message"),
    [
        ("design.U", "expected key=value"),
        ("design.U=", "the value is missing"),
        ("design.U=[4", "not valid YAML"),
        ("design.U.x=1", "cannot set x inside the value at"),
        ("U=8", "did you mean design.U?"),
        ("design.U=1", "must be greater than or equal to 2"),
        ("targets.fgpa.clock_ns=3", "did you mean fpga?"),
        ("targets.fgpa=null", "did you mean fpga?"),
        ("targets.asic=null", "no such target; the file names fpga"),
        ("targets.asic.liberty=null", "no such target; the file names fpga"),
    ],
)
def test_a_bad_override_is_named(tmp_path, override, message):
    (tmp_path / "flow.yaml").write_text(BASE + "targets: {fpga: {}}")
    with pytest.raises(InputError) as refusal:
        load_flow(tmp_path / "flow.yaml", [override])
    assert str(refusal.value).startswith(f"--set {override}: ")
    assert message in str(refusal.value)


def test_a_huge_stimulus_file_is_refused_unread(tmp_path):
    (tmp_path / "flow.yaml").write_text(BASE + "stimulus: huge.npz")
    with (tmp_path / "huge.npz").open("wb") as file:
        file.truncate(2**31)
    with pytest.raises(InputError, match=r":4: stimulus: .* has 2,147,483,648 bytes; the limit"):
        load_flow(tmp_path / "flow.yaml")


OWN = EqualizerDesign.metrics
KEYS = dotted_keys(EqualizerDesign, constraints_model(all_metrics(OWN), OWN))
scalars = st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=5)
values = st.recursive(
    scalars | st.sampled_from(["auto", "~x", "1e999", "x" * 5000]),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(scalars, inner, max_size=2),
    max_leaves=4,
)


@settings(max_examples=400)
@given(st.sampled_from(KEYS), values)
def test_any_value_of_any_key_is_read_or_refused(tmp_path_factory, key, value):
    path = tmp_path_factory.getbasetemp() / "any.yaml"
    path.write_text(BASE)
    with contextlib.suppress(InputError):
        assert load_flow(path, [f"{key}={yaml.safe_dump(value)}"]).points
