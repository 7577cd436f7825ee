"""This package simulates a Harned-cell bench, below the wire.

It imports nothing from the application and has its own copy of the published constants, so that a
mistake in the analysis cannot cancel.
"""
