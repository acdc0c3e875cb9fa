"""Reports open in a headless Chromium, for tests and benchmarks."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from playwright.sync_api import Browser, Page, sync_playwright

FLAGS = [
    "--disable-3d-apis",  # no WebGL, as on a remote desktop
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-gpu",
    "--disable-quic",
    "--disable-sync",
    "--no-first-run",
]


@contextmanager
def headless(chromium: str) -> Iterator[Browser]:
    with sync_playwright() as playwright, playwright.chromium.launch(executable_path=chromium, args=FLAGS) as browser:
        yield browser


def new_page(browser: Browser, width: int = 1360, height: int = 900) -> Page:
    return browser.new_page(viewport={"width": width, "height": height}, offline=True)


@contextmanager
def visiting(page: Page, path: Path) -> Iterator[Page]:
    """Fails at the end if the page logged anything, raised an error or asked for anything but itself."""
    address = path.resolve().as_uri()
    trouble: list[object] = []
    listeners: dict[Any, Callable[[Any], None]] = {
        "console": lambda message: trouble.append(message.text),  # includes what the page's policy blocks
        "pageerror": lambda error: trouble.append(error.stack),
        "request": lambda request: trouble.extend({request.url} - {address}),
    }
    for event, listener in listeners.items():
        page.on(event, listener)
    try:
        page.goto(address)
        yield page
        page.evaluate("new Promise(requestAnimationFrame)")
    finally:
        for event, listener in listeners.items():
            page.remove_listener(event, listener)
    assert not trouble, trouble


def search(page: Page, text: str) -> None:
    page.fill("#search", text)
    page.press("#search", "Enter")
