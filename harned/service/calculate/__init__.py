"""Calculations that need no campaign."""
