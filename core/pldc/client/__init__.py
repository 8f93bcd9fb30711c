"""Clients of the service. They load neither numba, nor the solver, nor a database driver."""

from pldc.client.answers import RemoteAnswer, RemoteAnswers
from pldc.client.asynchronous import AsyncClient
from pldc.client.blocking import Client

__all__ = ["AsyncClient", "Client", "RemoteAnswer", "RemoteAnswers"]
