"""The figures that have a limit and an aim."""
