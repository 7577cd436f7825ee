"""Judging results: analysis, exclusions, amendments, tables, lots and studies."""
