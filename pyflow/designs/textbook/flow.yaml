# A sweep of the textbook equalizer. `use:` names its folder, whose Python pyflow runs.

design:                   # a list sweeps; lists combine as a product
  U: 4                    # users, 2 to 64
  N_beam: 16              # beams, U to 1024
  bits: 16                # data word, 12 to 22; `auto` finds the narrowest that meets max_loss_db
  symbols: 14             # vectors that share one channel
  step: [fixed, dynamic]  # the paper's alpha, or the exact step for each vector
  lanes: 2                # beams that the PCU multiplies at once

link:                     # generated stimulus; a top-level `stimulus: data.npz` replaces it
  B: 256                  # antennas
  qam: 64
  snr_db: 26

targets:                  # any names
  fpga: {kind: fpga, hls: auto, part: xczu7ev-ffvc1156-2-e, clock_ns: 4}
  asic: {kind: asic, clock_ns: 10}

# constraints:
#   max_loss_db: 0.3
