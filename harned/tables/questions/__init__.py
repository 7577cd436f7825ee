"""What stops a reading until the user has answered."""
