"""Calculates masses, predicted pH, a meter's calibration, studies and comparisons. None is the measurement model."""
