"""What a worker serves, and how that follows the registry or, without it, the local copy."""
