"""Take the picture of the parallel run's page. It needs Playwright, and `chromium` on the PATH."""

import shutil
from pathlib import Path

from playwright.sync_api import sync_playwright

import sequent_sim
import vsw

STEPS = 12  # to the barrier of the fourth call

page = sequent_sim.class_page(vsw.generate("i", 100))
with sync_playwright() as playwright:
    browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
    tab = browser.new_page(viewport={"width": 1280, "height": 720}, device_scale_factor=1.25)
    tab.set_content(page.html)
    for _ in range(STEPS):
        tab.keyboard.press(".")
    tab.screenshot(path=Path(__file__).with_name("classroom.png"))
