"""What each gauge is worth, where to add one, and long-term figures from short records."""
