"""What a client trusts, and how it proves who it is."""

import os
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from cellplan.errors import CredentialsError
from cellplan.transport import check_authority, check_key_pair, is_local

File = str | os.PathLike[str]

_TOKEN = re.compile(r"[!-~]+")


class Certificates(NamedTuple):
    """In PEM, and in the order that gRPC takes them."""

    ca: bytes | None
    key: bytes | None
    cert: bytes | None


@dataclass(frozen=True, kw_only=True)
class Credentials:
    """TLS settings and a bearer token. The files are read for each call, so they can be replaced at any time.

    `ca` signed the server's certificate; without it the usual public authorities are trusted. `server_name` is the
    name in that certificate, if it is not the one in the address. `cert` and `key` are for mutual TLS.

    TLS is used if any of those is given, or if a token would leave this machine. `tls` decides that outright.
    """

    ca: File | None = None
    server_name: str | None = None
    cert: File | None = None
    key: File | None = None
    token: str | None = field(default=None, repr=False)
    token_file: File | None = None
    tls: bool | None = None

    def __post_init__(self) -> None:
        if bool(self.cert) != bool(self.key):
            raise CredentialsError("a client certificate and its key must be given together")
        if self.token is not None and self.token_file:
            raise CredentialsError("give a token or a token file, not both")
        if self.tls is False and self._sets_up_tls:
            raise CredentialsError("certificates and a server name have no use with TLS turned off")

    @property
    def _sets_up_tls(self) -> bool:
        return bool(self.ca or self.cert or self.server_name)

    def use_tls(self, address: str) -> bool:
        if self.tls is not None:
            return self.tls
        return self._sets_up_tls or (bool(self.token or self.token_file) and not is_local(address))

    def metadata(self) -> tuple[tuple[str, str], ...]:
        token = _read(self.token_file).decode("utf-8-sig", errors="replace") if self.token_file else self.token
        if token is None:
            return ()
        if not _TOKEN.fullmatch(token := token.strip()):
            subject = f"{self.token_file} must hold only the token, which is" if self.token_file else "a token is"
            raise CredentialsError(f"{subject} one word of ASCII characters")
        return (("authorization", f"Bearer {token}"),)

    def certificates(self) -> Certificates:
        return Certificates(*(_read(file) if file else None for file in (self.ca, self.key, self.cert)))

    def check_certificates(self) -> None:
        try:
            if self.ca:
                check_authority(Path(self.ca))
            if self.cert and self.key:
                check_key_pair(Path(self.cert), Path(self.key))
        except ValueError as error:
            raise CredentialsError(str(error)) from None


def _read(file: File) -> bytes:
    try:
        return Path(file).read_bytes()
    except OSError as error:
        raise CredentialsError(f"{file}: {error.strerror}") from None
