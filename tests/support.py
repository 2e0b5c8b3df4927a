"""What the tests share."""

from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent


def public_file(*parts):
    """A public data file kept beside the checkout. The test is skipped where it is absent."""
    path = ROOT.parent.joinpath("shared", *parts)
    if not path.exists():
        pytest.skip(f"{parts[-1]} is not beside this checkout")
    return path
