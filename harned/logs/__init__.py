"""Turns the time series that another program has logged into the readings, steps and events of a run."""
