"""What a version holds, as plain data."""
