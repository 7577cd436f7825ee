"""A certificate as PDF and as XML."""
