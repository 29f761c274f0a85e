"""Where epitown keeps what it can make again."""

import os
from pathlib import Path

import platformdirs


def cache_folder() -> Path:
    """The folder for downloads and machine code: `EPITOWN_CACHE`, else the user's cache."""
    return Path(os.environ.get("EPITOWN_CACHE") or platformdirs.user_cache_dir("epitown"))
