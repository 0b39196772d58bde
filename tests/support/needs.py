"""Tests that need a program which is not a Python package."""

import os

import pytest


def require(found, what_to_install):
    """Skip where it is missing, except in CI, which must run everything."""
    if not found:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"Install {what_to_install}.")
    return found
