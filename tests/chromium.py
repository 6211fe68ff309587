"""Find a browser that Playwright can drive as Chromium."""

import os
import shutil

CANDIDATES = [
    "chromium",
    "chromium-browser",
    "google-chrome",
    "google-chrome-stable",
    "microsoft-edge",
    "/Applications/Chromium.app/Contents/MacOS/Chromium",
    "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome",
    r"%ProgramFiles%\Google\Chrome\Application\chrome.exe",
    r"%LocalAppData%\Google\Chrome\Application\chrome.exe",
    r"%ProgramFiles(x86)%\Microsoft\Edge\Application\msedge.exe",
]


def find_chromium():
    """The program that HJM_CHROMIUM names, or else the first of the usual ones, or None."""
    if named := os.environ.get("HJM_CHROMIUM"):
        assert shutil.which(named), f"HJM_CHROMIUM is {named}, which is not a program."
        return shutil.which(named)
    return next(filter(None, map(shutil.which, map(os.path.expandvars, CANDIDATES))), None)
