"""Writing results for other programs and other laboratories."""
