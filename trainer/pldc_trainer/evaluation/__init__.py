"""How good a policy is: validation, statistical tests, audits and the report."""
