# The FIR filter as a step() class, for the tests that need one.

use: fir

design:                 # a list sweeps; lists combine as a product
  taps: 8
  bits: [10, 14]        # `auto` finds the narrowest that meets min_sqnr_db
  length: 64            # samples in a block

targets:                # any names
  fpga: {kind: fpga, hls: auto, part: xczu7ev-ffvc1156-2-e, clock_ns: 4}
  asic: {kind: asic, clock_ns: 10}
