# A 100 MHz 5G carrier in real time: 3,276 subcarriers in 0.5 ms, which is 152 ns a block.
design:
  U: 8
  N_beam: 128
  bits: 15
  cycles_per_block: 40
targets:
  zcu104: {kind: fpga, part: xczu7ev-ffvc1156-2-e, clock_ns: 3.8}
