import pytest
from django.test import Client


@pytest.fixture
def as_user():
    """A browser that is logged in as the actor, or with None one that is not."""

    def client_of(actor):
        client = Client()
        if actor is not None:
            client.force_login(actor.user)
        return client

    return client_of
