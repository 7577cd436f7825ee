"""Planning a campaign, weighing its solutions, and checking the bench."""
