"""Running a campaign, and watching it."""
