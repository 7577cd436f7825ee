"""Phrases that the terminal, the PDF and the web page share. `status` uses them, so nothing is imported here."""


def hours(seconds: float) -> str:
    """Give a duration in hours and minutes, as in "18 h 05 min"."""
    minutes = round(seconds / 60)
    return f"{minutes // 60} h {minutes % 60:02d} min"
