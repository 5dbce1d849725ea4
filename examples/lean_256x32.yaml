# The paper's size for the least energy: paper.yaml's pcg, in no more cycles and on the same link.
design:
  U: 32
  N_beam: 256
  bits: 15
  input_scaling: block
  h_bits: 11
  y_bits: 11
  x_bits: 13
  pcu_kind: broadcast
  pcu_rows: 2           # as many multipliers, in a narrower array: half the sums go through RAM
  pcu_lanes: 8
  pcu_cols: 2
  pivot_cycles: 16      # the MIU then has time to take turns with pcu_scale, and needs no FIFO
link:
  B: 2048
  adc_bits: 6
  snr_db: 32
targets:
  asic: {kind: asic, library: nangate45, clock_ns: 2.5}  # first: pyflow setup nangate45
