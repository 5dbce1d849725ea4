"""A refusal names the construct, the user's file and line, and what to write instead."""

import pytest

from pyflow.errors import StageError
from tests.functions.kit import line_of
from tests.loops.kit import Compiled, numbers

# By name: the source, whose faulty line has the comment `here`, and words of the message.
CASES = {
    "floating point": (
        """void top(short x, int& y) {
             y = x * 0.37f;  // here
           }""",
        ("floating", "ap_fixed"),
    ),
    "recursion": (
        """int common(int a, int b) {
             return b ? common(b, a % b) : a;  // here
           }
           void top(short x, int& y) { y = common(1000, x); }""",
        ("recursion", "write a loop"),
    ),
    "recursion that forks": (
        """int paths(int x, int left) {
             return left && x > 0 ? paths(x - 1, left - 1) + paths(x - 9, left - 1) : 1;  // here
           }
           void top(short x, int& y) { y = paths(x & 15, 40) + paths(-x * x, 40); }""",
        ("recursion of more than 4096 calls", "write a loop"),
    ),
    "new": (
        """void top(short x, int& y) {
             int* word = new int(x);  // here
             y = *word;
             delete word;
           }""",
        ("heap", "array"),
    ),
    "vector": (
        """#include <vector>
           void top(short x, int& y) {
             std::vector<int> words(4, x);  // here
             y = words[x & 3];
           }""",
        ("heap", "array"),
    ),
    "non-blocking": (
        """#include "hls_stream.h"
           void top(hls::stream<short>& x, int& y) {
             short word;
             while (x.read_nb(word)) y += word;  // here
           }""",
        ("non-blocking `read_nb()`", "use read()"),
    ),
    "unrolling": (
        """void top(short x, int& y) {
             for (int i = 0; i < 1000000; ++i) {  // here
           #pragma HLS unroll
               y ^= x + i;
             }
           }""",
        ("more than 4096 copies", "factor"),
    ),
    "partition": (
        """void top(short x, int& y) {
             static int words[30000];
           #pragma HLS array_partition variable=words complete  // here
             y = words[x & 1023]++;
           }""",
        ("more than 4096 parts", "factor"),
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_a_refusal_says_where_and_what_to_write(name, tmp_path):
    source, words = CASES[name]
    with pytest.raises(StageError) as refusal:
        Compiled(source, tmp_path, x=numbers(1))
    for part in (f"top.cpp:{line_of(source, '// here')}", *words):
        assert part in str(refusal.value)
