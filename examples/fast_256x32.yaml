# The paper's size, throughput first: nearly all the DSPs of a ZCU104.
design:
  U: 32
  N_beam: 256
  bits: 15
  cycles_per_block: 400
link:
  B: 2048
targets:
  zcu104: {kind: fpga, part: xczu7ev-ffvc1156-2-e, clock_ns: 4}
