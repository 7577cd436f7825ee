"""The instruments behind a bench file: real, simulated or emulated."""
