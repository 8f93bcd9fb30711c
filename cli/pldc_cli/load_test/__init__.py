"""The load test behind `pldc loadtest`. Locust patches the standard library, so it gets its own process."""
