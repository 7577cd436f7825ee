"""Rounding, phrases and figures that the terminal, the page and the PDF share."""
