"""The quantised MIMO-OFDM uplink: its stimulus, its detectors and their error rates."""
