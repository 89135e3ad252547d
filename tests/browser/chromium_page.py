"""Drives the dashboard in Chromium as a user would: by labels, titles and visible text."""

import os
import shutil
import time

# The other targets collect these tests too, on machines without Selenium.
try:
    from selenium import webdriver
    from selenium.common import exceptions
    from selenium.webdriver import ActionChains, Keys
    from selenium.webdriver.chrome.service import Service
    from selenium.webdriver.support.select import Select
except ModuleNotFoundError:
    webdriver = ActionChains = Keys = None

# Only a bound on hangs.
PATIENCE = float(os.environ.get("PARNI_PATIENCE", "120"))
FLAGS = [
    "--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync",
    "--disable-background-networking", "--disable-component-update", "--no-proxy-server",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1", "--disable-dev-shm-usage",
    "--hide-scrollbars",
]


def start_chromium():
    assert webdriver, "These tests need Selenium. Run make test-browser."
    browser = os.environ.get("CHROMIUM") or shutil.which("chromium")
    driver = os.environ.get("CHROMEDRIVER") or shutil.which("chromedriver")
    assert browser and driver, "Install chromium and chromedriver, or set CHROMIUM and CHROMEDRIVER"
    options = webdriver.ChromeOptions()
    options.binary_location = browser
    options.ignore_local_proxy_environment_variables()
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    for flag in FLAGS + (["--no-sandbox"] if os.geteuid() == 0 else []):
        options.add_argument(flag)
    return webdriver.Chrome(service=Service(driver), options=options)


class Page:
    def __init__(self, driver, downloads):
        self.driver = driver
        self.downloads = downloads
        self.script = driver.execute_script
        driver.execute_cdp_cmd(
            "Browser.setDownloadBehavior", {"behavior": "allow", "downloadPath": str(downloads)}
        )
        self.resize(1280)

    def resize(self, width, height=900):
        metrics = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": False}
        self.driver.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)

    def open(self, daemon, path=""):
        self.driver.get("about:blank")
        self.driver.get(f"{daemon.url}/#/{path}")

    def errors(self):
        """Every error in the console since the last call, refused requests included."""
        return [line for line in self.driver.get_log("browser") if line["level"] == "SEVERE"]

    def faults(self):
        """Those of them that are script errors or breaches of the policy."""
        return [line for line in self.errors() if line["source"] != "network"]

    def come_back(self):
        """As when the user returns from another window."""
        self.script("window.dispatchEvent(new Event('focus'))")

    def call(self, module, name, *arguments):
        """What a function of one of the dashboard's modules gives."""
        return self.driver.execute_async_script(
            "const [module, name, given, done] = arguments;"
            "import(`/dashboard/${module}.js`).then((found) => done(found[name](...given)))",
            module, name, arguments)

    def until(self, condition):
        """The first true value of condition()."""
        deadline = time.monotonic() + PATIENCE
        while True:
            try:
                if value := condition():
                    return value
            except (exceptions.NoSuchElementException, exceptions.StaleElementReferenceException,
                    exceptions.ElementNotInteractableException):
                pass
            assert time.monotonic() < deadline, (self.faults(), self.text())
            time.sleep(0.05)

    def _shown(self, how, what):
        return self.until(lambda: next(
            (one for one in self.driver.find_elements(how, what) if one.is_displayed()), None
        ))

    def find(self, selector):
        return self._shown("css selector", selector)

    def texts(self, selector):
        code = "return [...document.querySelectorAll(arguments[0])].map((e) => e.textContent)"
        return self.script(code, selector)

    def text(self, selector="body"):
        return self.script("return document.querySelector(arguments[0])?.innerText ?? ''", selector)

    def see(self, text, selector="body"):
        self.until(lambda: text in self.text(selector))

    def rows(self, title):
        return self.script(
            "return [...document.querySelectorAll(arguments[0])]"
            ".map((row) => [...row.cells].map((cell) => cell.textContent))",
            f"{card(title)} tbody tr",
        )

    def press(self, label, title=None):
        scope = f'//*[@aria-label="{title}"]' if title else ""
        kinds = "(self::button and not(@disabled)) or self::a or self::summary"
        path = f'{scope}//*[{kinds}][normalize-space()="{label}" or @aria-label="{label}"]'
        self.until(lambda: self._shown("xpath", path).click() or True)

    def field(self, label):
        return self._shown("xpath", f'//*[@id=//label[.="{label}"]/@for]')

    def type(self, label, text):
        self.field(label).send_keys(Keys.CONTROL + "a" + Keys.NULL + Keys.DELETE, text)

    def choose(self, label, value):
        Select(self.field(label)).select_by_value(value)

    def choose_view(self, label, value):
        """In a menu beside a card's title."""
        Select(self.find(f'select[aria-label="{label}"]')).select_by_value(value)

    def pick(self, label, text):
        """Takes a picker's first suggestion, from the keyboard."""
        box = self.field(label)
        box.send_keys(text, Keys.ENTER)
        self.until(lambda: box.get_property("value") == "")

    def upload(self, *paths):
        chooser = self.until(lambda: self.driver.find_element("css selector", "input[type=file]"))
        chooser.send_keys("\n".join(map(str, paths)))

    def download(self, label, title=None, ending=None):
        self.find(".plot svg")  # the buttons move until the plots are drawn
        before = set(self.downloads.iterdir())
        self.press(label, title)
        ending = ending or "." + label.split()[-1].lower()
        return self.until(lambda: next((
            path for path in set(self.downloads.iterdir()) - before
            if path.suffix == ending and path.stat().st_size
        ), None))

    def open_report(self):
        """Saves the job's report, opens the file, and gives the titles of its figures."""
        self.driver.get(self.download("Report", ending=".html").as_uri())
        self.find("figure svg")
        assert len(self.texts("figure svg")) == len(self.texts("figure"))
        return [title.rstrip(".") for title in self.texts("figcaption b")]

    def id(self, kind):
        """The id in the address, once that is of a page of this kind."""
        return self.until(lambda: self.driver.current_url.partition(f"#/{kind}/")[2])

    def fits(self):
        """Whether the page needs no scrolling sideways."""
        return self.script("return document.documentElement.scrollWidth <= window.innerWidth")


def card(title):
    return f'section[aria-label="{title}"]'
