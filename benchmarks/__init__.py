"""Speed and memory targets, each a ratio measured in one run. `docs/performance.md` has the results."""
