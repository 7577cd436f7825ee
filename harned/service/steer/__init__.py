"""Telling a run what to do."""
