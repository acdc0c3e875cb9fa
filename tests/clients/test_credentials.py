import pytest

from cellplan import Client, Credentials, CredentialsError
from tests.certificates import Authority


@pytest.mark.parametrize(
    ("credentials", "address", "tls"),
    [
        (Credentials(), "cellplan.example:443", False),
        (Credentials(token="secret"), "cellplan.example:443", True),
        (Credentials(token_file="token"), "127.0.0.1.example:443", True),
        (Credentials(token="secret"), "127.0.0.999:443", True),
        (Credentials(token="secret"), "localhost:50051", False),
        (Credentials(token="secret", tls=False), "cellplan.example:443", False),
        (Credentials(ca="ca.crt"), "localhost:50051", True),
        (Credentials(tls=True), "localhost:50051", True),
    ],
)
def test_a_token_leaves_the_machine_in_the_clear_only_on_demand(credentials, address, tls):
    assert credentials.use_tls(address) is tls


def test_a_token_is_not_shown():
    assert "secret" not in repr(Credentials(token="secret"))


def test_unusable_credentials_are_refused_before_any_call(tmp_path):
    authority = Authority(tmp_path)
    one, other = authority.issue("one"), authority.issue("other")
    for keywords, message in [
        ({"cert": one.cert}, "together"),
        ({"cert": one.cert, "key": other.key}, "other.key is not the key of"),
        ({"ca": one.key}, "one.key is not a certificate"),
        ({"ca": tmp_path / "absent"}, "absent: No such file"),
        ({"ca": authority.ca, "tls": False}, "TLS turned off"),
        ({"token": "secret", "token_file": "token"}, "not both"),
        ({"token": "secret\nx-other: header"}, "one word"),
        ({"token": ""}, "one word"),
        ({"token_file": one.key}, "one.key must hold only the token"),
    ]:
        with pytest.raises(CredentialsError, match=message) as refusal:
            Client(f"unix:{tmp_path}/socket", credentials=Credentials(**keywords))
        assert "secret" not in str(refusal.value)
