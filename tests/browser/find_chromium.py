"""The browser for the tests. Run as a module, it has Playwright fetch one if there is none."""

import os
import shutil
import subprocess
import sys


def installed_chromium():
    """SPOD_CHROMIUM, or one on the PATH, or None for Playwright's own."""
    on_path = map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))
    return os.environ.get("SPOD_CHROMIUM") or next(filter(None, on_path), None)


if __name__ == "__main__" and not installed_chromium():
    sys.exit(subprocess.call([sys.executable, "-m", "playwright", "install", "chromium"]))
