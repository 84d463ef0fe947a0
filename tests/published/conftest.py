"""A browser, and a web server for what `make book` and `make course` wrote."""

import os
import shutil
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import sync_playwright

from tools.chapters import ROOT


class QuietHandler(SimpleHTTPRequestHandler):
    def log_message(self, *args):
        pass


@pytest.fixture(scope="session")
def site():
    """The address of _build. The book is in a folder below it, as it is on GitHub Pages."""
    handler = partial(QuietHandler, directory=ROOT / "_build")
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


@pytest.fixture(scope="module")
def browser():
    chromium = os.environ.get("CHROMIUM") or shutil.which("chromium")
    if not chromium:
        pytest.fail("these checks need Chromium: put it on PATH, or set CHROMIUM to its path")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium)


@pytest.fixture
def page(browser):
    """A tab that lets no request leave this machine."""
    context = browser.new_context(viewport={"width": 1280, "height": 900})
    context.route(lambda url: not is_local(url), lambda route: route.abort())
    yield context.new_page()
    context.close()


@pytest.fixture
def faults(page):
    """The script errors, missing files and requests to other hosts seen so far in the tab."""
    seen = []
    page.on("pageerror", lambda error: seen.append(f"script error: {error}"))
    page.on("request", lambda r: is_local(r.url) or seen.append(f"another host: {r.url}"))
    page.on("response", lambda r: r.status < 400 or seen.append(f"{r.status}: {r.url}"))
    return seen


def is_local(url):
    return urlsplit(url).hostname in ("127.0.0.1", None)
