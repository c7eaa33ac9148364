"""Names and messages without passwords, tokens and signatures."""

import os
import re
from urllib.parse import unquote

HIDDEN = "***"
# The last @ ends the user's part, since a password is often typed with its own @, / or ? unescaped.
_URL = re.compile(
    r"(?P<start>[A-Za-z][\w+.-]+://)(?:(?P<user>[^:/?@]*)(?::(?P<password>.*))?@)?(?P<rest>.*)", re.DOTALL
)
# These only look like a password: host:8080/data@2020.csv, and host:5432/db?password=p@ss.
_PORT_AND_PATH, _PORT_AND_QUERY = re.compile(r"\d+/"), re.compile(r"\d+/[^@]*\?\w+=")
_SECRET_NAME = re.compile(r"key|token|secret|pass|pwd|sig|credential|auth|session|jwt|^sas$|^code$", re.IGNORECASE)
_LIKE_A_TOKEN = re.compile(r"(?=.*\d)(?=.*[A-Za-z])[\w%+/=-]{20,}")
_SIGNATURE = re.compile(r"(^|[-_])sig(nature)?$", re.IGNORECASE)
_SECRET_VARIABLES = ("PGPASSWORD", "AWS_ACCESS_KEY_ID", "AWS_SECRET_ACCESS_KEY", "AWS_SESSION_TOKEN")


def shown(name: str) -> str:
    """The name of a place, as it may be printed or stored. With the password in the environment, it still serves."""
    return _split(name)[0]


def scrubbed(text: str, *names: str) -> str:
    """A library's words, without the secrets of these names or of the environment."""
    secrets = [os.environ.get(variable, "") for variable in _SECRET_VARIABLES]
    for name in names:
        text = text.replace(name, shown(name))
        secrets += _split(name)[1]
    spellings = {spelling for secret in secrets if secret for spelling in (secret, unquote(secret))}
    for secret in sorted(spellings, key=len, reverse=True):
        # A short password may well be a part of other words.
        text = re.sub(rf"(?<![^\W_]){re.escape(secret)}(?![^\W_])", HIDDEN, text)
    return text


def _split(name: str) -> tuple[str, list[str]]:
    """The harmless name, and the secrets that it leaves out."""
    if not (url := _URL.fullmatch(name)):
        return name, []
    start, user, password, rest = url.groups()
    is_web = start.lower().startswith("http")
    if password and (_PORT_AND_PATH if is_web else _PORT_AND_QUERY).match(password):
        user, password, rest = None, None, name.removeprefix(start)
    secrets = [password or ""]
    if user is not None and is_web and not password:  # a token in place of the user
        secrets, user = [user], None
    elif user is not None and start.lower().startswith("s3"):  # the key's id
        secrets, user = [*secrets, user], None
    path, _, query = rest.partition("#")[0].partition("?") if is_web else rest.partition("?")
    pairs = [each.partition("=") for each in query.split("&") if each]
    is_signed = any(_SIGNATURE.search(key) for key, _, _ in pairs)
    kept = []
    for key, equals, value in pairs:
        if _SECRET_NAME.search(key) or _LIKE_A_TOKEN.fullmatch(value or key):
            secrets.append(value or key)
        elif not is_signed:
            kept.append(key + equals + value)
    return start + (f"{user}@" if user else "") + path + ("?" + "&".join(kept) if kept else ""), secrets
