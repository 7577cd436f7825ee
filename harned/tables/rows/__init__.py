"""Settles each row's fate, and reads its cells."""
