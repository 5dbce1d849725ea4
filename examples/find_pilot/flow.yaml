# The README's kernel, at three points on an FPGA and in standard cells.
use: design
points:
  - {bits: 2, lanes: 1}
  - {bits: 8, lanes: 1}
  - {bits: 8, lanes: 8}
targets:
  fpga: {kind: fpga, hls: auto, part: xczu7ev-ffvc1156-2-e, clock_ns: 4}
  asic: {kind: asic, clock_ns: 10}
