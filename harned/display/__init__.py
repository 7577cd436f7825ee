"""The terminal, the page and the PDF share this rounding, and these phrases and figures."""
