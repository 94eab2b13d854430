"""The benchmarks behind every figure in the docs. Each module's `run` yields rows of a table."""
