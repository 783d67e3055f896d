"""The parts of the benchmark. A new module here with a `run(bench)` is a new part."""
