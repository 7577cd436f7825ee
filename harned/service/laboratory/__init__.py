"""Keeps the laboratory: its settings, the calibrations of its instruments, and who has changed them."""
