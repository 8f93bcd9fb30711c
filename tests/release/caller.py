"""A user's program, to be run on the release's code: calls come in as JSON, and outcomes go out as JSON."""

import asyncio
import json
import sys

import pldc


async def asynchronously(url, key, method, b, options):
    async with pldc.AsyncClient(url, key=key, timeout=60, retries=0) as client:
        return await getattr(client, method)(b, **options)


def outcome(url, key, method, b, options, asynchronous=False):
    try:
        if asynchronous:
            reply = asyncio.run(asynchronously(url, key, method, b, options))
        else:
            with pldc.Client(url, key=key, timeout=60, retries=0) as client:
                reply = getattr(client, method)(b, **options)
    except pldc.PldcError as error:
        details = {
            name: value for name in ("status", "code", "field") if (value := getattr(error, name, None))
        }
        return {"error": type(error).__name__, **details}
    return reply.to_dict() if method == "prescribe" else [answer.to_dict() for answer in reply]


if __name__ == "__main__":
    json.dump(
        {"code": pldc.__file__, "outcomes": [outcome(**call) for call in json.load(sys.stdin)]}, sys.stdout
    )
