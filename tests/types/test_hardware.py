"""The headers on known values, in C simulation and as RTL."""

import numpy as np

from tests.loops.kit import Compiled, needs_icarus, numbers

pytestmark = needs_icarus

LISTED_SIGNALS = """
#include <ap_axi_sdata.h>
#include <etc/ap_utils.h>
using Sample = hls::axis_data<short, AXIS_ENABLE_LAST>;
using Tag = hls::axis_user<5, AXIS_ENABLE_USER | AXIS_ENABLE_LAST>;
void top(hls::stream<Sample>& x, hls::stream<Tag>& tags, hls::stream<qdma_axis<16, 0, 0, 0>>& y) {
  const Sample sample = x.read();
  Tag tag;
  tag.set_user(sample.data);
  tag.last = sample.last;
  tags << tag;
  qdma_axis<16, 0, 0, 0> word = {};
  word.data = sample.data + 1;
  word.keep_all();
  y << word;
}
"""
BLOCKS = """
#include <hls_streamofblocks.h>
using Tile = short[2][3];
void fill(hls::stream<short>& x, hls::stream_of_blocks<Tile>& tiles) {
  for (int tile = 0; tile < 2; ++tile) {
    hls::write_lock<Tile> block(tiles);
    for (int i = 0; i < 6; ++i) block[i / 3][i % 3] = x.read();
  }
}
void transpose(hls::stream_of_blocks<Tile>& tiles, hls::stream<short>& y) {
  for (int tile = 0; tile < 2; ++tile) {
    hls::read_lock<Tile> block(tiles);
    for (int i = 0; i < 6; ++i) y << block[i % 2][i / 2];
  }
}
void top(hls::stream<short>& x, hls::stream<short>& y) {
#pragma HLS dataflow
  hls::stream_of_blocks<Tile, 3> tiles;
  fill(x, tiles);
  transpose(tiles, y);
}
"""
ONLY_CPP14 = """
#include <ap_int.h>
using namespace std;
typedef ap_uint<8> byte;
struct data { byte low, high; };
data top(ap_uint<16> x) { return data{byte(x), byte(x >> 8)}; }
"""


def test_a_kernel_may_use_names_that_cpp17_added(tmp_path):
    compiled = Compiled(ONLY_CPP14, tmp_path, x=[0x0102])
    assert compiled.vectors["result"][0].tolist() == [[2, 1]]
    assert compiled.difference() is None


def test_a_beat_has_only_the_signals_that_its_type_lists(tmp_path):
    compiled = Compiled(LISTED_SIGNALS, tmp_path, x=[[[35, 1]]])
    assert {port.name: port.width for port in compiled.network.ports} == {
        "x": 16 + 1,
        "tags": 5 + 1,
        "y": 16 + 2 + 1,
    }
    assert compiled.vectors["tags"][0].tolist() == [[3, 1]]
    assert compiled.vectors["y"][0].tolist() == [[36, 3, 0]]
    assert compiled.difference() is None


def test_a_stream_of_blocks_joins_two_processes(tmp_path):
    x = numbers(12)
    compiled = Compiled(BLOCKS, tmp_path, x=x)
    transposed = x.reshape(4, 2, 2, 3).swapaxes(2, 3).reshape(4, 12)
    assert np.array_equal(compiled.vectors["y"][:4, :, 0], transposed)
    assert [process.name for process in compiled.network.processes] == ["fill", "transpose"]
    assert compiled.difference() is None
