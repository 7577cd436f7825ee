"""Reads the files of another program's logger as time series. Begin at `reading.py`."""
