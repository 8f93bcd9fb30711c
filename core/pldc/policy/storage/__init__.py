"""A version as bytes. Each released format has its own reader, which never changes."""
