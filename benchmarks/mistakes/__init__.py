"""One mistake at a time: what passes the gates, how wrong it is, and whether the stated blind spots are true."""
