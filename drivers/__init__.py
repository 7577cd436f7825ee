"""This package has the instruments' roles, the links, and one driver per model. No driver has met hardware yet."""
