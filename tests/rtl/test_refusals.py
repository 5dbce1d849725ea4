"""What the lowering cannot translate, it names, with the line."""

import pytest

from pyflow.compiler.build import RtlBuild
from pyflow.errors import StageError
from tests.rtl.kit import CELLS, alone, made, write_cpp

PROCESS = """#include "streams.hpp"
extern "C" int elsewhere(int);
inline int fall(int n) {{ return n == 12345 ? 0 : fall(n + 1) + 1; }}
struct Bad {{
  void step(Stream<Word>& in, Stream<Word>& out) {{
    int x = number(in.read());
    {body}
    out.write(word(x));
  }}
  {members}
}};
"""


def lower(folder, text):
    sources = write_cpp(folder, bad=text)
    return RtlBuild(alone("Bad", header="bad.hpp"), sources, made(folder / "hls"), CELLS)


@pytest.mark.parametrize(
    ("body", "construct"),
    [
        ("x = int(x * 0.5);", "floating point"),
        ("x = elsewhere(x);", "a call to `elsewhere`"),
        ("x = __builtin_elementwise_add_sat(x, x);", "the built-in function `sadd`"),
        ("x = *new int(x);", "memory from the heap"),
        ("while (x != 77) x = x * 5 + 1;", "a loop whose number of rounds is not bounded"),
        ("for (;;) {}", "a loop whose number of rounds is not bounded"),
        ("x = fall(x);", "recursion whose depth is not bounded"),
        ("static int seen; x += seen++;", "the global or static variable"),
        ("int two[2] = {x, x}, i = 2; x = two[i];", "an access outside its array"),
        ("int some[x]; some[0] = 1;", "whose size is set at run time"),
        ("x = *(int*)(long long)x;", "a cast between a pointer and an integer"),
        ("int (*f)(int) = fall; x = f(x);", "a function pointer"),
        ("int* p = nullptr; x = *p;", "a null or undefined pointer"),
        ("x += number(in.read());", "a second access to one stream"),
        ("Ram<int, 4, 4> local;", "a Ram that is not a member"),
    ],
)
def test_refusal_names_construct_and_line(tmp_path, body, construct):
    with pytest.raises(StageError) as raised:
        lower(tmp_path, PROCESS.format(body=body, members=""))
    assert str(raised.value).startswith("unit: the open flow cannot translate ")
    assert construct in str(raised.value)
    assert "bad.hpp:7" in str(raised.value)


@pytest.mark.parametrize(
    ("body", "members", "construct"),
    [
        ("x = ram.read(x);", "Ram<int, 4, 4> ram;", "the Ram ram, which is read but never written"),
        (
            "x = rams[1].read(0); rams[1].write(0, x + 1);",
            "Ram<int, 4, 1> rams[2];",
            "the Ram rams[1] with a Distance below 2",
        ),
        (
            "int y = 0; if (x & 1) y = ram.read(0); if (y) x = ram.read(y); ram.write(0, x);",
            "Ram<int, 4, 4> ram;",
            "a read whose condition or address depends on what it reads",
        ),
        ("last = &kept;", "int kept; int* last;", "a pointer, a reference or a virtual function"),
        ("return;", "", "a step() that never uses its stream taken"),
    ],
)
def test_refusal_of_a_whole_process(tmp_path, body, members, construct):
    with pytest.raises(StageError) as raised:
        lower(tmp_path, PROCESS.format(body=body, members=members))
    assert construct in str(raised.value)


def test_compile_error_names_its_line(tmp_path):
    with pytest.raises(StageError, match=r"bad\.hpp:7.*undeclared identifier 'y'"):
        lower(tmp_path, PROCESS.format(body="x = y;", members=""))


def test_what_is_never_executed_is_not_refused(tmp_path):
    body = "for (int i = 0; i < 3; ++i) if (i == 5) x = int(1.5 / x);"
    assert lower(tmp_path, PROCESS.format(body=body, members="")).procs["unit"].multipliers == 0
