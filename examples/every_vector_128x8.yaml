# A new channel for every vector, at 64-QAM: the problem that published 128 × 8 detectors solve.
design:
  U: 8
  N_beam: 128
  bits: 15
  symbols: 1
  cycles_per_block: 28
link:
  qam: 64
targets:
  zcu104: {kind: fpga, part: xczu7ev-ffvc1156-2-e, clock_ns: 4}
