import pytest
from django.test import Client

from tests.study import Study


@pytest.fixture
def study(db):
    return Study()


@pytest.fixture
def client_of():
    def logged_in(user):
        client = Client()
        client.force_login(user)
        return client

    return logged_in
