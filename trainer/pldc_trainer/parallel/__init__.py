"""Shares solves and passes among workers, and keeps finished tasks in a checkpoint."""
