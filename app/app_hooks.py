"""Starts the worker processes with the server, so that the first visitor need not wait for them."""

from spodapp.services import shared_services


def on_server_loaded(server_context: object) -> None:
    shared_services()
