import os
from pathlib import Path

import pytest
from samples import KINDS


@pytest.fixture(params=KINDS)
def kind(request):
    """Turns a Polars frame into each kind of frame."""
    return KINDS[request.param]


@pytest.fixture(scope="session")
def reference():
    folder = os.environ.get("HPPANEL_REFERENCE_DATA")
    if not folder:
        pytest.skip("HPPANEL_REFERENCE_DATA does not name the folder of third-party reference files")
    return Path(folder).resolve()
