"""The load test behind `pldc loadtest`. Locust patches the standard library, so it runs in its own process."""
