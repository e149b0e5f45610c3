"""Pages in headless Chromium. A test module imports the fixture: `from tests.browser import visit`.

`visit(path)` opens a page, checks what every page must keep to, and returns Playwright's `Page`.
"""

import shutil

import pytest

QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-domain-reliability",
    "--disable-sync",
    "--no-pings",
    "--host-resolver-rules=MAP * ~NOTFOUND",
]
AWKWARD_NAMES = ["<b>A</b>", "=1+1", "[red]B", "$x^$", "{{ 7*7 }}", "王芳"]
FORBIDDEN = "script, b, img, iframe, object, embed, form, a, foreignObject, [onload], [onerror]"


@pytest.fixture(scope="module")
def visit():
    executable = shutil.which("chromium")
    if executable is None:
        pytest.skip("chromium is not on PATH")
    api = pytest.importorskip("playwright.sync_api", reason="Playwright is not installed")
    with api.sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=executable, args=QUIET)
        yield lambda path, width=1100: open_page(browser, path, width)
        browser.close()


def open_page(browser, path, width):
    page = browser.new_page(viewport={"width": width, "height": 800}, offline=True)
    requests, complaints = [], []
    page.on("request", lambda request: requests.append(request.url))
    page.on("console", lambda message: complaints.append(message.text))
    page.on("pageerror", lambda error: complaints.append(str(error)))
    page.goto(path.as_uri())
    assert requests == [path.as_uri()]
    assert complaints == []
    assert page.locator(FORBIDDEN).count() == 0
    ids = page.eval_on_selector_all("[id]", "elements => elements.map(element => element.id)")
    assert len(ids) == len(set(ids))
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    return page


def texts(page, selector):
    return page.locator(selector).all_text_contents()
