"""Mutation testing. `python -m benchmarks.mutants --help` says how it is used."""
