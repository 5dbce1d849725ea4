"""A mistake in a design is refused with its cause, at the user's file and line where it has one."""

import numpy as np
import pytest

from pyflow import InputError, PyflowError, Simulator
from pyflow.backends.csim.steps import csim, render
from pyflow.design import Complex, Format, Network, Payload, Process, Stream
from pyflow.design.checks import checked_network
from pyflow.design.loading import DesignFolder, user_code
from tests.designs.stepped.fir.design import Fir

CPP, WRITE = "kernels/filter.hpp.j2", "    filtered.write("
SMALL = {"taps": 3, "bits": 10, "length": 8}


def checked(fir):
    """Run the design's steps in this process, which is quicker than a sweep."""
    design = DesignFolder(fir.folder).load()(**SMALL)
    fir.out.mkdir()
    with user_code(fir.folder):
        render(design, fir.out)
        return csim(design, fir.out, design.stimulus(None), fir.out)


@pytest.mark.parametrize(
    ("file", "old", "new", "cause"),
    [
        ("design.py", "ideal = self", "ideal = slef", "NameError: name 'slef' is not defined"),
        ("design.py", "ideal = self", "ideal = = self", "SyntaxError"),
        ("design.py", '"filter", r', '"my filter", r', "the process 'my filter' is no identifier"),
        (CPP, "samples.read()", "samples.reed()", "no member named 'reed'"),
        (CPP, WRITE, f"oops();{WRITE}", "undeclared identifier 'oops'"),
        (CPP, "design.length - 1", "design.size", "has no attribute 'size'"),
        (CPP, WRITE, f"samples.read();{WRITE}", "used one stream twice in a step"),
        (CPP, WRITE, f"line_[4 * position_] = {{}};{WRITE}", "indexed an array out of range"),
    ],
)
def test_a_mistake_is_named_at_its_file_and_line(fir, file, old, new, cause):
    place = fir.edit(file, old, new)
    reason = fir.refusal()
    assert f"{place}:" in reason and cause in reason


def test_a_compiler_error_has_the_whole_log(fir):
    fir.edit(CPP, WRITE, f"first();\nsecond();{WRITE}")
    assert "'second'" in (fir.out / fir.row().log).read_text()


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("def golden(", "def gold(", r"Fir lacks golden\(\), which a Network needs"),
        ("def inputs(", "def given(", r"design\.py: Fir lacks inputs\(\)"),
        ("class Fir(Design)", "class Fir(object)", "one subclass of Design, and has 0"),
        ("    taps: int", "    TAPS: int = 1\n    taps: int", "as a flow file ignores case"),
        ("    taps: int", "    lut: int = 1\n    taps: int", "the key lut clashes with the column"),
        ("    taps: int", "    h: list[int] = []\n    taps: int", "the key h must be a number"),
        ('("length",)', '("size",)', "stimulus_keys must list keys of the design"),
        ("ge=4, le=24", "ge=4", "the word bits needs bounds"),
        ('raw(stimulus["x"])}', 'raw(stimulus["x"])[0]}', r"inputs\(\) gave samples the shape"),
        ('raw(stimulus["x"])}', 'raw(stimulus["x"]) / 3}', "not all raw integers"),
        ('raw(stimulus["x"])}', 'raw(stimulus["x"]) * 9}', "which its 10 bits cannot hold"),
        ('"sum", counts)}', '"sum", counts)[1:]}', r"\(7, 8, 2\); it needs .* \(8, 8, 2\)"),
        ('Golden({"filtered":', 'Golden({"filterd":', "its streams are samples, filtered"),
        ('Golden({"filtered":', 'Golden({"samples":', "filtered has no reader, so it is an output"),
        ('return {"sqnr_db"', 'return {"snr"', "'snr', which is not among the design's metrics"),
        ('"sqnr_db": float(', '"sqnr_db": np.ones(3) * (', r"an array of shape \(3,\) for sqnr_db"),
        ('signals=["sum"]', 'signals=["sum"], header="fir.hpp"', r"needs .*/kernels/fir\.hpp"),
        ('signals=["sum"]', 'signals=["sum"], steps=7', "wrong number of beats"),
    ],
)
def test_bad_python_is_refused(fir, old, new, cause):
    fir.edit("design.py", old, new)
    with pytest.raises(PyflowError, match=cause):
        checked(fir)


def test_python_in_utf_16_is_refused(fir):
    source = fir.folder / "design.py"
    source.write_bytes(source.read_text().encode("utf-16"))
    assert f"{source}:1: SyntaxError: the line has a NUL byte" in fir.refusal()


def test_python_that_reads_a_file_of_the_kernels_is_told_what_to_do(fir):
    (fir.folder / "kernels/taps.txt").write_text("1 2 3")
    read = "open(__file__.replace('design.py', 'kernels/taps.txt'))"
    fir.edit("design.py", "        re, im =", f"        {read}\n        re, im =")
    assert "Put the file beside design.py" in fir.refusal()


def test_a_sibling_module_is_imported_relatively(fir):
    (fir.folder / "helper.py").touch()
    fir.edit("design.py", "import numpy", "import helper\nimport numpy")
    assert "`from . import helper`" in fir.refusal()


def test_the_stimulus_cannot_read_a_key_that_is_not_in_its_cache_key(fir):
    place = fir.edit("design.py", "default_rng(0)", "default_rng(self.taps)")
    assert f"{place}: AttributeError" in fir.refusal()


def test_a_kernel_that_never_returns_is_stopped(fir):
    fir.edit(CPP, WRITE, f"while (position_ == 3) {{}}\n{WRITE}")
    assert fir.refusal().endswith("never returns (block 0, step 2)")


def test_a_model_that_never_returns_is_stopped_at_its_line(fir):
    place = fir.edit(
        "design.py", "        re, im = np", "        while 1: pass\n        re, im = np"
    )
    assert f"{place}: the step ran longer than 5 s" in fir.refusal("limits.step.timeout_s=5")


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("#pragma HLS inline", "if (position_ == 5) return;", "filter never ends a block"),
        ("Config::kSum", "Config::kSum + 1", "under a signal that no process declares"),
    ],
)
def test_bad_cpp_is_refused(fir, old, new, cause):
    fir.edit(CPP, old, new)
    design = DesignFolder(fir.folder).load()(**SMALL)
    loud = np.rint(511 * np.exp(2j * np.pi * np.arange(8) / 8)[None].view(float) * 9)
    with pytest.raises(PyflowError, match=cause):
        Simulator(design)({"samples": loud.clip(-512, 511).astype(int).reshape(1, 8, 2)})


def test_state_that_crosses_blocks_is_refused_even_if_the_model_agrees(fir):
    fir.edit(CPP, "position_ == 0 ?", "false ?")
    whole = "np.convolve(blocks.ravel(), h)[: blocks.size].reshape(blocks.shape)  # "
    fir.edit("design.py", "np.array([np.convolve(", whole)
    with pytest.raises(PyflowError, match="block 0 of the stream filtered depends on the blocks"):
        checked(fir)


def test_every_process_and_signal_is_checked_however_many_there_are(fir):
    """A chain of 34 processes, each a kernel with its own signal. Only the last is wrong."""
    chain = """
        names = ["samples", *(f"s{n}" for n in range(33)), "filtered"]
        streams = [Stream.of(n, sample, beats=8, depth=2 * (len(n) < 4)) for n in names]
        copies = [
            Process.of(f"p{n}", reads=names[n + 1], writes=names[n + 2], signals=f"at{n}",
                       header="filter.hpp", cpp_type=f"Copy<{n}>")
            for n in range(33)
        ]
        first = Process.of("filter", reads="samples", writes="s0", signals="sum")
        return Network("fir", [first, *copies], streams)
"""
    fir.edit("design.py", '        return Network("fir", [process], streams)\n', chain)
    copy = """template <int N> struct Copy {
      template <class S> void step(S& in, S& out) {
        auto beat = in.read();
        if (N == 32) pyflow::quantize<pyflow::Int<2>>(pyflow::Int<9>::from_raw(99), N + 1);
        out.write(beat);
      }
    };
    class Filter"""
    fir.edit(CPP, "class Filter", copy)
    outcome = checked(fir)
    assert outcome.failure == "mismatch: kernel p32, saturations of at32: got 64, expected 0"
    assert [name for name, row in outcome.kernels.items() if row["csim_mismatches"]] == ["p32"]


BEAT = Payload.of("Beat", "One beat", value=Complex(Format(8)))


def network(*processes, name="top", **depths):
    streams = [Stream.of(stream, BEAT, beats=1, depth=depth) for stream, depth in depths.items()]
    made = [Process.of(f"p{i}", reads=r, writes=w) for i, (r, w) in enumerate(processes)]
    return Network(name, made, streams)


@pytest.mark.parametrize(
    ("build", "cause"),
    [
        (lambda: network(("a", ["b", "c"]), a=0, b=0, c=4), "the stream c has no reader"),
        (lambda: network(("a", "b"), a=0, b=0, c=0), "the stream c has no reader"),
        (lambda: network(("a", "b"), a=2, b=0), "the stream a has no writer"),
        (lambda: network(("a", "b"), ("a", "c"), a=0, b=0, c=0), "a has 2 readers"),
        (lambda: network(("a", "b"), ("b", "c"), a=0, b=0, c=0), "b joins two processes"),
        (lambda: network(("b", "c"), ("a", "b"), a=0, b=2, c=0), "read before it is written"),
        (lambda: network(("a", "z"), a=0), "writes z, which is no stream"),
        (lambda: network(("a", []), a=0), "p0 writes no stream"),
        (lambda: network(([["a", "b"]], "c"), a=0, b=0, c=0), "must be named NAME_0"),
        (lambda: network(("a", "b"), name="p0", a=0, b=0), "the name p0 is used twice"),
        (lambda: network(("a", "b"), name="x; exit", a=0, b=0), "is no identifier"),
        (lambda: network(("a", "wire"), a=0, wire=0), "reserved word of Verilog"),
        (lambda: Payload.of("Beat", "", int=Format(8)), r"reserved word of C\+\+"),
        (lambda: Payload.of("Beat", "", wide=Format(65)), "the limit is 64"),
        (lambda: Stream.of("a", BEAT, beats=0), "at least 1"),
        (lambda: Process.of("p", reads="a", writes="b", header='"\n'), "no plain path"),
    ],
)
def test_a_bad_network_is_refused(build, cause):
    class Bad(Fir):
        def network(self):
            return build()

    with pytest.raises(InputError, match=cause):
        checked_network(Bad())
