"""A version as bytes. Every released format is read, and the newest is written."""
