"""Answers the prompt for the password, as a browser would."""

import html
import re

from django.http import QueryDict

from tests.world import PASSWORD


def asks_for_the_password(response):
    return response.status_code == 403 and 'name="again-password"' in response.text


def answer(client, prompt, password=PASSWORD):
    assert asks_for_the_password(prompt)
    data = QueryDict(mutable=True)
    for name, value in re.findall(r'<input type="hidden" name="([^"]*)" value="([^"]*)"', prompt.text):
        data.appendlist(html.unescape(name), html.unescape(value))
    data["again-password"] = password
    return client.post(prompt.wsgi_request.get_full_path(), dict(data.lists()))
