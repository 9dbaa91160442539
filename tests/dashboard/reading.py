import csv
import html
import io
import re


def text_of(response):
    """A page as its reader sees it, on one line."""
    inline = re.sub(r"</?(span|b|strong|time|a)\b[^>]*>", "", response.content.decode())
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", inline)).split())


def rows_of(response):
    return list(csv.reader(io.StringIO(response.content.decode("utf-8-sig"))))


def value_of(response, name):
    """Of the form's first field or button with this name."""
    field = re.search(rf'<[^>]* name="{name}"[^>]*>', response.content.decode())[0]
    return html.unescape(match[1]) if (match := re.search(r'value="([^"]*)"', field)) else ""
