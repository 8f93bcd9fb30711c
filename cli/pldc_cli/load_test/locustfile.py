"""Replays a plan's inputs against /prescribe, and checks each answer.

`pldc loadtest` runs this in a folder that holds plan.json, and judges the tally.json that it leaves there.
"""

import itertools
import os
import time
from pathlib import Path
from typing import Any

import msgspec
from locust import FastHttpUser, constant, constant_throughput, events, task
from locust.contrib.fasthttp import FastHttpSession

from pldc.policy.data.vectors import with_whole_vectors
from pldc_cli.load_test.plan import Plan
from pldc_cli.load_test.tally import Checker

plan = msgspec.json.decode(Path("plan.json").read_bytes(), type=Plan)
checker = Checker(plan)
inputs = [with_whole_vectors(row, tuple(plan.parameters)) for row in plan.inputs]
numbers = itertools.count()
started = time.monotonic()

_JSON = {"Content-Type": "application/json"}
_PROVE = {} if plan.load.prove is None else {"prove": plan.load.prove}
_KEY = {"Authorization": f"Bearer {key}"} if (key := os.environ.get("PLDC_API_KEY", "").strip()) else {}


class Caller(FastHttpUser):
    """One connection, which waits for an answer before it asks again."""

    host = plan.url
    insecure = False
    network_timeout = connection_timeout = 15.0
    wait_time = constant_throughput(plan.load.rate / plan.load.users) if plan.load.rate else constant(0)

    def on_start(self) -> None:
        if plan.load.baseline:
            self._baseline = FastHttpSession(
                plan.load.baseline, self.environment.events.request, self, insecure=False
            )

    @task
    def prescribe(self) -> None:
        number = next(numbers)
        row, request_id = number % len(plan.inputs), f"loadtest-{number}"
        body = msgspec.json.encode(
            {"policy": plan.policy, "b": inputs[row], "request_id": request_id, **_PROVE}
        )
        with _post(self.client, "/prescribe", body, _JSON | _KEY, checker.tally.seconds) as response:
            if response.status_code != 200:
                response.failure(checker.error(_cause(response)))
            elif flaw := checker.check(row, request_id, response.content):
                response.failure(flaw)
        if plan.load.baseline:
            # In turn with the real request, so that both meet the same noise.
            with _post(
                self._baseline, plan.load.baseline, body, dict(_JSON), checker.tally.baseline_seconds
            ) as response:
                if response.status_code != 200:
                    response.failure(checker.error(f"baseline: {_cause(response)}"))


def _post(client: Any, url: str, body: bytes, headers: dict[str, str], seconds: list[float]) -> Any:
    # Locust's own statistics round to milliseconds, which is longer than most answers take.
    sent = time.perf_counter()
    response = client.post(url, data=body, headers=headers, catch_response=True, allow_redirects=False)
    seconds.append(time.perf_counter() - sent)
    return response


def _cause(response: Any) -> str:
    return f"HTTP {response.status_code}" if response.status_code else type(response.error).__name__


def _save(environment: Any, **_: Any) -> None:
    for failure in environment.runner.exceptions.values():
        checker.error(f"the load test itself failed: {failure['msg']}")
    checker.tally.duration = time.monotonic() - started
    Path("tally.json").write_bytes(msgspec.json.encode(checker.tally))


events.quitting.add_listener(_save)  # type: ignore[no-untyped-call]
