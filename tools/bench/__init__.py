"""Ferry's benchmark. tools/bench/run builds the programs that it measures, and starts it."""
