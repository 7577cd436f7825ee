"""These services judge results: analysis, exclusions, amendments, tables, lots and studies."""
