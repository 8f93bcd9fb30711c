"""The peers that run on uvicorn, with the service's own options: `python -m ... NAME FILE PORT`."""

import sys
from pathlib import Path
from typing import Any

import uvicorn
from starlette.types import ASGIApp, Receive, Scope, Send


def bare(reply_file: Path) -> ASGIApp:
    """The floor of any ASGI app: it reads nothing, and returns a constant."""
    reply = reply_file.read_bytes()
    headers = [(b"content-type", b"application/json"), (b"content-length", b"%d" % len(reply))]

    async def app(scope: Scope, receive: Receive, send: Send) -> None:
        await send({"type": "http.response.start", "status": 200, "headers": headers})
        await send({"type": "http.response.body", "body": reply})

    return app


def fastapi(policy_file: Path) -> ASGIApp:
    """The same policy behind an ordinary async route, without keys, metrics or a log."""
    from fastapi import FastAPI
    from pydantic import BaseModel

    import pldc

    class Request(BaseModel):
        policy: str
        b: dict[str, float]

    class Reply(BaseModel):
        policy: str
        version: int | None
        model_id: str
        status: str
        feasible: bool
        max_violation: float
        x: dict[str, float]
        eta: float | None
        estimated_objective: float
        source: str
        out_of_range: list[str]
        prices: dict[str, float] | None

    app, policy = FastAPI(), pldc.Policy.load(policy_file)
    policy.warm()

    @app.post("/prescribe", response_model=Reply)
    async def prescribe(request: Request) -> dict[str, Any]:
        return policy.prescribe(request.b).to_dict()

    return app


if __name__ == "__main__":
    from pldc_service.server import SERVER_OPTIONS

    name, file, port = sys.argv[1:]
    app = {"bare": bare, "fastapi": fastapi}[name](Path(file))
    uvicorn.run(app, host="127.0.0.1", port=int(port), lifespan="off", **SERVER_OPTIONS)
