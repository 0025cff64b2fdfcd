"""A tab in headless Chromium (through Playwright) or Firefox (through Selenium), with the same few actions."""

import shutil
from contextlib import contextmanager

DESKTOP = 1280
PHONE = 360
HEIGHT = 1200
TIMEOUT_SECONDS = 120


class MissingBrowserError(Exception):
    pass


class Tab:
    """Subclasses give ``open``, ``run``, ``click``, ``type``, ``press``, ``select``, ``move_mouse`` and ``drag``."""

    def texts(self, selector):
        return self.run(
            "(selector) => [...document.querySelectorAll(selector)].map((one) => one.textContent)", selector
        )

    def text(self, selector):
        (text,) = self.texts(selector)
        return text

    def is_visible(self, selector):
        return self.run("(selector) => document.querySelector(selector).checkVisibility()", selector)

    def box(self, selector):
        return self.run("(selector) => document.querySelector(selector).getBoundingClientRect().toJSON()", selector)

    def centre(self, selector):
        box = self.box(selector)
        return round(box["x"] + box["width"] / 2), round(box["y"] + box["height"] / 2)

    def wait_until_ready(self):
        self.run(
            """async () => {
              const needed = ["data", "model"].filter((id) => document.getElementById(id)).length;
              const reached = () => ["ready", "editable"].filter((name) => document.body.classList.contains(name));
              while (reached().length < needed) await new Promise((done) => setTimeout(done, 10));
            }"""
        )


def area(position):
    """The selector of an area on the map."""
    return f"#areas path:nth-child({position + 1})"


class ChromiumTab(Tab):
    """Its ``faults`` are the page's errors, and any requests for more than the page itself."""

    def __init__(self, browser):
        self.browser = browser
        self.page = None
        self.faults = []
        self._address = None
        # A new page starts a process, so the one with the default options serves many tests.
        self._default_page = None

    def open(self, folder, width=DESKTOP, **options):
        self.close()
        if not options and self._default_page is None:
            self._default_page = self._new_page()
        self.page = self._new_page(**options) if options else self._default_page
        self.page.set_viewport_size({"width": width, "height": HEIGHT})
        self._address = (folder / "report.html").as_uri()
        self.page.goto(self._address)
        if options.get("java_script_enabled", True):
            self.wait_until_ready()
        return self

    def _new_page(self, **options):
        page = self.browser.new_page(offline=True, **options)
        page.on("pageerror", lambda error: self.faults.append(error))
        page.on("console", lambda message: message.type == "error" and self.faults.append(message.text))
        page.on("request", self._check_request)
        return page

    def _check_request(self, request):
        if not request.url.startswith((self._address, "data:", "blob:")):
            self.faults.append(request.url)

    def wait_until_ready(self):
        for data, state in (("#data", "body.ready"), ("#model", "body.editable")):
            if self.page.locator(data).count():
                self.page.wait_for_selector(state, timeout=1000 * TIMEOUT_SECONDS)

    def reload(self):
        self.page.reload()
        self.wait_until_ready()

    def close(self):
        if self.page is None:
            return
        if self.page is self._default_page:
            self.page.goto("about:blank")
            self.page.emulate_media(media="null")
            self.page.mouse.move(0, 0)
        else:
            self.page.close()
        self.page = None

    def run(self, function, argument=None):
        return self.page.evaluate(function, argument)

    def click(self, selector):
        self.page.click(selector)

    def type(self, selector, text):
        self.page.fill(selector, text)

    def press(self, selector, key):
        self.page.press(selector, key)

    def select(self, selector, text):
        self.page.select_option(selector, label=text)

    def move_mouse(self, point):
        self.page.mouse.move(*point)

    def drag(self, points):
        self.move_mouse(points[0])
        self.page.mouse.down()
        for point in points[1:]:
            self.move_mouse(point)
        self.page.mouse.up()

    def download(self, path):
        with self.page.expect_download() as download:
            self.click("#download")
        download.value.save_as(path)
        return path


class FirefoxTab(Tab):
    """Its ``faults`` are the errors that the page raises once it is ready."""

    def __init__(self, driver, downloads):
        self.driver = driver
        self.downloads = downloads
        self.faults = []

    def open(self, folder):
        self.close()
        self.driver.get((folder / "report.html").as_uri())
        self._watch()
        return self

    def reload(self):
        self.driver.refresh()
        self._watch()

    def _watch(self):
        self.wait_until_ready()
        self.run("() => { window.faults = []; addEventListener('error', (event) => faults.push(event.message)); }")

    def close(self):
        self.faults += self.run("() => window.faults ?? []")
        self.driver.get("about:blank")

    def run(self, function, argument=None):
        return self.driver.execute_script(f"return ({function})(arguments[0])", argument)

    def _element(self, selector):
        return self.driver.find_element("css selector", selector)

    def click(self, selector):
        self._element(selector).click()

    def type(self, selector, text):
        self.press(selector, "Control+a")
        self.press(selector, "Delete")
        self._element(selector).send_keys(text)

    def press(self, selector, key):
        from selenium.webdriver import Keys

        names = [name.replace("Arrow", "Arrow_").upper() for name in key.split("+")]
        self._element(selector).send_keys("".join(getattr(Keys, name, name.lower()) for name in names))

    def select(self, selector, text):
        from selenium.webdriver.support.select import Select

        Select(self._element(selector)).select_by_visible_text(text)

    def _mouse(self):
        from selenium.webdriver.common.actions.action_builder import ActionBuilder

        return ActionBuilder(self.driver, duration=0)

    def move_mouse(self, point):
        mouse = self._mouse()
        mouse.pointer_action.move_to_location(*point)
        mouse.perform()

    def drag(self, points):
        mouse = self._mouse()
        mouse.pointer_action.move_to_location(*points[0]).pointer_down()
        for point in points[1:]:
            mouse.pointer_action.move_to_location(*point)
        mouse.pointer_action.pointer_up()
        mouse.perform()

    def download(self, path):
        from selenium.webdriver.support.wait import WebDriverWait

        saved = self.downloads / "division.csv"
        self.click("#download")
        # Firefox holds the name with an empty file, which it replaces when the download is complete.
        waiting = WebDriverWait(self.driver, TIMEOUT_SECONDS, 0.05, ignored_exceptions=[FileNotFoundError])
        waiting.until(lambda _: saved.stat().st_size)
        return saved.replace(path)


def _program(*names):
    for name in names:
        if path := shutil.which(name):
            return path
    raise MissingBrowserError(f"{names[0]} is not on PATH")


@contextmanager
def chromium():
    from playwright.sync_api import sync_playwright

    path = _program("chromium", "chromium-browser")
    quiet = ["gpu", "quic", "background-networking", "component-update", "sync"]
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=[f"--disable-{part}" for part in quiet])
        yield ChromiumTab(browser)
        browser.close()


@contextmanager
def firefox(downloads):
    """Playwright drives only its own build of Firefox, so Debian's is driven through geckodriver."""
    binary = _program("firefox-esr", "firefox")
    geckodriver = _program("geckodriver")
    from selenium import webdriver

    options = webdriver.FirefoxOptions()
    options.binary_location = binary
    options.add_argument("--headless")
    options.set_preference("network.dns.disabled", True)
    options.set_preference("browser.download.folderList", 2)
    options.set_preference("browser.download.dir", str(downloads))
    options.set_preference("browser.download.alwaysOpenPanel", False)
    with webdriver.Firefox(options, webdriver.FirefoxService(geckodriver)) as driver:
        driver.set_window_size(DESKTOP, HEIGHT)
        driver.set_script_timeout(TIMEOUT_SECONDS)
        yield FirefoxTab(driver, downloads)
