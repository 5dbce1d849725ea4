"""Speed and size measurements: `python -m benchmarks`."""
