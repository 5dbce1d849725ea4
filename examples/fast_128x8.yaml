# Throughput first: 128 complex MACs in the PCU. The MIU is sized to keep up with them.
design:
  U: 8
  N_beam: 128
  bits: 15
  pcu_rows: 4
  pcu_cols: 4
  pcu_lanes: 8
targets:
  zcu104: {kind: fpga, part: xczu7ev-ffvc1156-2-e, clock_ns: 4}
