"""Other ways to move the same rows."""
