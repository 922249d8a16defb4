"""Drives the HTML page in a real Chromium, at a desk with a mouse or on a phone with fingers."""

import base64
import io
import os
import shutil

import pypdf
from PIL import Image
from selenium import webdriver
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.common.actions.wheel_input import ScrollOrigin
from selenium.webdriver.common.by import By

FLAGS = (
    "--headless --window-size=1300,850 --disable-gpu --disable-quic --no-first-run --disable-sync "
    "--disable-background-networking --disable-component-update --disable-dev-shm-usage"
)
PHONE = {"width": 390, "height": 750, "deviceScaleFactor": 2, "mobile": True}


def has_chromium():
    return bool(shutil.which("chromium") and shutil.which("chromedriver"))


def chromium(profile):
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium")
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    for flag in (*FLAGS.split(), f"--user-data-dir={profile}"):
        options.add_argument(flag)
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        options.add_argument("--no-sandbox")  # Chromium does not start as root without it
    # Given the driver's path, Selenium downloads nothing.
    return webdriver.Chrome(options, webdriver.ChromeService(shutil.which("chromedriver")))


class Map:
    """Places on the map are complex numbers: pixels from its middle."""

    def __init__(self, browser, url, phone=False):
        self.browser, self.run = browser, browser.execute_script
        browser.get("about:blank")
        if phone:
            browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", PHONE)
        else:
            browser.execute_cdp_cmd("Emulation.clearDeviceMetricsOverride", {})
        browser.execute_cdp_cmd("Emulation.setTouchEmulationEnabled", {"enabled": phone})
        browser.get(url)
        self.canvas = self.element("map")

    def element(self, name):
        return self.browser.find_element(By.ID, name)

    def text(self, name):
        return self.element(name).get_property("textContent")

    def texts(self, selector):
        return self.run(
            "return [...document.querySelectorAll(arguments[0])].map((each) => each.textContent)", selector
        )

    def button(self, label):
        script = """return [...document.querySelectorAll("button")]
            .find((each) => (each.ariaLabel ?? each.textContent).startsWith(arguments[0]));"""
        return self.run(script, label)

    def stuck_button(self, valve):
        return self.button(f"Stuck? Valve {valve}")

    def find(self, name):
        self.element("wanted").clear()
        self.element("wanted").send_keys(name, Keys.ENTER)

    def plan_for(self, text):
        """Clear the plan, and find."""
        self.run("takeJob(NO_JOB); find(arguments[0])", text)

    def place_of(self, pipe=None, valve=None):
        script = """const { at } = valveNamed.get(arguments[1]) ?? middleOf(pipeNamed.get(arguments[0]).lines[0]);
            return [(at[0] - view.x) * view.scale, (at[1] - view.y) * view.scale];"""
        return complex(*self.run(script, pipe, valve))

    def mouse_at(self, place):
        mouse = ActionChains(self.browser, duration=0)
        return mouse.move_to_element_with_offset(self.canvas, round(place.real), round(place.imag))

    def scroll_at(self, place, pixels):
        origin = ScrollOrigin.from_element(self.canvas, round(place.real), round(place.imag))
        ActionChains(self.browser, duration=0).scroll_from_origin(origin, 0, pixels).perform()
        self.wait_for_drawing()

    def touch(self, *steps, on=None):
        """Put fingers down at the first places, move them through the others, and lift them."""
        script = """const box = arguments[0].getBoundingClientRect();
            return [box.x + box.width / 2, box.y + box.height / 2];"""
        middle = complex(*self.run(script, on or self.canvas))
        kinds = ["touchStart", *["touchMove"] * (len(steps) - 1), "touchEnd"]
        for kind, places in zip(kinds, [*steps, []], strict=True):
            points = [{"id": i, "x": (middle + p).real, "y": (middle + p).imag} for i, p in enumerate(places)]
            self.browser.execute_cdp_cmd("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
        self.wait_for_drawing()

    def wait_for_drawing(self):
        self.browser.execute_async_script("requestAnimationFrame(() => requestAnimationFrame(arguments[0]))")

    def colours(self):
        self.wait_for_drawing()
        image = Image.open(io.BytesIO(self.canvas.screenshot_as_png)).convert("RGB")
        return {"#{:02X}{:02X}{:02X}".format(*colour) for _, colour in image.getcolors(2**24)}

    def pdf(self):
        return base64.b64decode(self.browser.execute_cdp_cmd("Page.printToPDF", {})["data"])

    def printed(self):
        pages = pypdf.PdfReader(io.BytesIO(self.pdf())).pages
        return " ".join(" ".join(page.extract_text() for page in pages).split())
