"""Speed, memory and recovery benchmarks: `make benchmark`. See docs/performance.md."""
