"""The portal's application, with each socket also in a Channels group whose messages it passes on."""

import asyncio

from channels.layers import get_channel_layer
from uvicorn._types import ASGIReceiveCallable, ASGISendCallable, Scope

from benchmarks import baselines
from riskportal.site import asgi


async def application(scope: Scope, receive: ASGIReceiveCallable, send: ASGISendCallable) -> None:
    if scope["type"] != "websocket":
        await asgi.application(scope, receive, send)
        return
    layer = get_channel_layer()
    channel = await layer.new_channel()
    await layer.group_add(baselines.GROUP, channel)

    async def pass_on() -> None:
        while True:
            await send({"type": "websocket.send", "text": (await layer.receive(channel))["text"]})

    passing = asyncio.create_task(pass_on())
    try:
        await asgi.application(scope, receive, send)
    finally:
        passing.cancel()
        await layer.group_discard(baselines.GROUP, channel)
