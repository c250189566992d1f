"""Real Chromium, driven through the WebDriver protocol."""

import base64
import contextlib
import json
import os
import re
import shutil
import subprocess
import urllib.request

import pytest

_FLAGS = [
    *("--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
    *("--disable-background-networking", "--disable-component-update", "--disable-dev-shm-usage"),
    "--window-size=1200,1000",
]
PAPERS = {"A4": (21.0, 29.7), "Letter": (21.59, 27.94)}


class Browser:
    def __init__(self, address):
        self._address = address
        self._opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))

    def call(self, path, body=None, method=None):
        data = None if body is None else json.dumps(body).encode()
        request = urllib.request.Request(self._address + path, data, method=method)
        with self._opener.open(request, timeout=120) as answer:
            return json.load(answer)["value"]

    def open(self, path):
        self.call("/url", {"url": "about:blank"})
        self.call("/url", {"url": path.as_uri()})

    def value(self, expression):
        return self.call("/execute/sync", {"script": f"return {expression}", "args": []})

    def element(self, selector):
        return self.call("/element", {"using": "css selector", "value": selector})

    def box(self, selector):
        """Return where an element is in the window."""
        return self.value(f"document.querySelector({json.dumps(selector)}).getBoundingClientRect().toJSON()")

    def click(self, selector):
        """Click as a user does, which fails if something covers the element."""
        (name,) = self.element(selector).values()
        self.call(f"/element/{name}/click", {})

    def drag(self, selector, right, down):
        moves = [
            {"type": "pointerMove", "origin": self.element(selector), "x": 0, "y": 0},
            {"type": "pointerDown", "button": 0},
            {"type": "pointerMove", "origin": "pointer", "x": right, "y": down},
            {"type": "pointerUp", "button": 0},
        ]
        self.call("/actions", {"actions": [{"type": "pointer", "id": "mouse", "actions": moves}]})

    def wheel(self, selector, pixels):
        turn = {
            "type": "scroll",
            "origin": self.element(selector),
            "x": 0,
            "y": 0,
            "deltaX": 0,
            "deltaY": pixels,
        }
        self.call("/actions", {"actions": [{"type": "wheel", "id": "wheel", "actions": [turn]}]})

    def errors(self):
        return [
            each["message"] for each in self.call("/se/log", {"type": "browser"}) if each["level"] == "SEVERE"
        ]

    def pdf(self, paper, pages=()):
        width, height = PAPERS[paper]
        settings = {"page": {"width": width, "height": height}, "pageRanges": list(pages)}
        return base64.b64decode(self.call("/print", settings))

    def printed_pages(self, paper):
        return len(re.findall(rb"/Type\s*/Page\b", self.pdf(paper)))


@contextlib.contextmanager
def chromium(profile):
    """Start the browser. Without one the test is skipped, or fails in CI."""
    program = shutil.which("chromium")
    driver = shutil.which("chromedriver")
    if not (program and driver):
        stop = pytest.fail if os.environ.get("CI") == "true" else pytest.skip
        stop("No chromium and chromedriver on PATH. “make browser” installs them.")
    is_root = hasattr(os, "geteuid") and os.geteuid() == 0
    flags = [*_FLAGS, f"--user-data-dir={profile}", *(["--no-sandbox"] if is_root else [])]
    wanted = {
        "goog:chromeOptions": {"binary": program, "args": flags},
        "goog:loggingPrefs": {"browser": "ALL"},
    }
    with subprocess.Popen([driver, "--port=0"], stdout=subprocess.PIPE, text=True) as process:
        try:
            started = (re.search(r"successfully on port (\d+)", line) for line in process.stdout)
            address = f"http://127.0.0.1:{next(filter(None, started))[1]}/session"
            session = Browser(address).call("", {"capabilities": {"alwaysMatch": wanted}})
            browser = Browser(f"{address}/{session['sessionId']}")
            try:
                yield browser
            finally:
                browser.call("", method="DELETE")
        finally:
            process.terminate()
