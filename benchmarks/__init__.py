"""Speed, memory and accuracy, each against a peer in the same run. See docs/benchmarks.md."""
