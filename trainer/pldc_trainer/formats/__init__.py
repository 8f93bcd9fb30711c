"""Between a user's files or arrays and a problem."""
