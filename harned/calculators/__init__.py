"""Masses, predicted pH, a meter's calibration and the catalogue. None of them is the measurement model."""
