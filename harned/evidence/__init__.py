"""From a record or a table to what a result rests on: observations, their sources, and the checks."""
