# The paper's size, throughput first: 256 complex MACs in the PCU.
design:
  U: 32
  N_beam: 256
  bits: 15
  pcu_rows: 4
  pcu_cols: 4
  pcu_lanes: 16
link:
  B: 2048
targets:
  zcu104: {kind: fpga, part: xczu7ev-ffvc1156-2-e, clock_ns: 4}
