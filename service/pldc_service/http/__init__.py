"""The callers' side of HTTP: uvicorn's protocol, the outermost middleware, the routes and their schemas."""
