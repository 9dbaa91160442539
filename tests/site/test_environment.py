import pytest

from riskportal.refusal import Refusal
from riskportal.site.environment import broker_url, database_settings, proxies, public_address, smtp_settings


@pytest.mark.parametrize(
    ("url", "expected"),
    [
        ("smtp://localhost", ("localhost", 25, "", "", False, False)),
        ("smtp://[::1]:2525/", ("::1", 2525, "", "", False, False)),
        ("smtp+tls://a%40b:p%2Fw%3F@localhost", ("localhost", 587, "a@b", "p/w?", True, False)),
        ("smtps://a:b@localhost", ("localhost", 465, "a", "b", False, True)),
    ],
)
def test_an_email_url_gives_the_server_login_and_encryption(url, expected):
    assert tuple(smtp_settings(url).values()) == expected


@pytest.mark.parametrize(
    "url",
    [
        "localhost:25",
        "http://localhost:25",
        "smtp://",
        "smtp://[::1",
        "smtp://a:secret@localhost:99999",
        "smtp://a:secret/more@localhost",
        "smtp://a:secret@localhost:587/?tls=True",
    ],
)
def test_an_unfit_email_url_is_refused_without_showing_its_password(url):
    with pytest.raises(Refusal, match="EMAIL_URL must look like") as refusal:
        smtp_settings(url)
    assert "secret" not in str(refusal.value)


@pytest.mark.parametrize(
    ("url", "expected"),
    [
        ("redis://:pw@localhost:6379/2", "redis://:pw@localhost:6379/2"),
        ("unix:///data/redis.sock", "redis+socket:///data/redis.sock?virtual_host=0"),
        ("unix://:pw@/data/redis.sock?db=3", "redis+socket://:pw@/data/redis.sock?virtual_host=3"),
    ],
)
def test_the_broker_is_the_same_redis_in_celerys_spelling(url, expected):
    assert broker_url(url) == expected


@pytest.mark.parametrize(
    ("read", "text"),
    [
        (database_settings, "postgresql://a:secret/more@localhost/x"),
        (database_settings, "secret://localhost/x"),
        (public_address, "risk.example.com"),
        (public_address, "https://a:secret@risk.example.com"),
        (public_address, "https://example.com/risk"),
        (proxies, "*"),
        (proxies, "127.0.0.1, 0.0.0.0/0"),
    ],
)
def test_an_unfit_address_is_refused_by_its_variable_and_shows_no_password(read, text):
    with pytest.raises(Refusal, match=r"^[A-Z_]+ must") as refusal:
        read(text)
    assert "secret" not in str(refusal.value)
