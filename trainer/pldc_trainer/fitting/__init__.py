"""From a pool of cuts to a policy: closing the pool, the cells, and the training LP."""
