"""Beginning: the demonstration, and the page's users."""
