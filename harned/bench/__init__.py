"""This package makes the instruments that a bench file names: real, simulated or emulated."""
