"""A campaign's plan, the process that runs it, and its alerts."""
