"""What files and Delta tables on S3 share: the endpoint, the time limits and the words for a failure."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from hppanel.errors import ArgumentError, FileError, HPPanelError, OutputError
from hppanel.files.places.secrets import scrubbed, shown

SILENT_SECONDS, ATTEMPTS = 20, 3
_ADVICE = {
    r"NO_SUCH_BUCKET|NoSuchBucket": "Check the bucket's name.",
    r"ACCESS_DENIED|Forbidden|(?i:credential|signature|access.?key)": (
        "Check AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or AWS_PROFILE, and what they may do."
    ),
    r"NETWORK_CONNECTION|(?i:timeout|timed out|error sending request)": (
        "The server cannot be reached or does not answer: check AWS_ENDPOINT_URL and AWS_REGION, or try later."
    ),
}


def is_on_s3(name: str) -> bool:
    return name.lower().startswith("s3://")


def path_of(name: str) -> str:
    """The bucket and the key."""
    path = name[len("s3://") :].rstrip("/")
    if not re.fullmatch(r"[\w.-]+", path.partition("/")[0]):
        raise ArgumentError(
            f"{shown(name)} names no bucket. Write s3://BUCKET/KEY, "
            "and give credentials in AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY."
        )
    return path


def endpoint() -> str | None:
    return os.environ.get("AWS_ENDPOINT_URL_S3") or os.environ.get("AWS_ENDPOINT_URL") or None


def connect() -> Any:
    """PyArrow's client, which finds the credentials and the region by itself."""
    from pyarrow import fs

    return fs.S3FileSystem(
        endpoint_override=endpoint(),
        connect_timeout=SILENT_SECONDS,
        request_timeout=SILENT_SECONDS,
        retry_strategy=fs.AwsStandardS3RetryStrategy(max_attempts=ATTEMPTS),
    )


def check_bucket(client: Any, name: str) -> None:
    bucket = path_of(name).partition("/")[0]
    try:
        is_absent = client.get_file_info(bucket).type.name == "NotFound"
    except OSError as error:
        if "ACCESS_DENIED" in str(error):  # one may have the right to a key, and none to look at its bucket
            return
        raise
    if is_absent:
        raise OSError(f"there is no bucket {bucket!r}")


@contextmanager
def explaining(name: str, *failures: type[BaseException], is_writing: bool = False) -> Iterator[None]:
    """Turn a library's complaint into ours, without secrets."""
    failures = (OSError, ValueError, *failures)
    try:
        yield
    except HPPanelError:
        raise
    except failures as error:
        words = re.sub(r"\x1b\[[\d;]*m|↳", "", scrubbed(str(error), name, endpoint() or name))  # deltalake uses colours
        reason = " ".join(words.split())[:400].rstrip(".")
        advice = [advice for signs, advice in _ADVICE.items() if is_on_s3(name) and re.search(signs, words)]
        kind, verb = (OutputError, "write") if is_writing else (FileError, "read")
        raise kind(" ".join([f"Cannot {verb} {shown(name)}: {reason}.", *advice[:1]])) from None
