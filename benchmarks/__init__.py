"""Speed and memory, measured. `make bench` writes the results into docs/performance.md."""
