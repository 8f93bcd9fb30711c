"""A trained policy: its data, its answers, the ladder that makes them, and its storage."""
