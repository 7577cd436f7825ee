"""The SQL record. Rows are only ever added."""
