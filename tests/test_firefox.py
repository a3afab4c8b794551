"""The two pages that have scripts work in Firefox too. Their details are tested in Chromium."""

import shutil

import pytest

import dplo
import sequent_sim
from tests.two_stage import small_generated

webdriver = pytest.importorskip("selenium.webdriver")
RIGHT = webdriver.Keys.ARROW_RIGHT


@pytest.fixture(scope="module")
def firefox():
    program = shutil.which("firefox-esr") or shutil.which("firefox")
    driver = shutil.which("geckodriver")
    if not (program and driver):
        pytest.skip("there is no firefox with its geckodriver on PATH")
    options = webdriver.FirefoxOptions()
    options.binary_location = program
    options.add_argument("--headless")
    with webdriver.Firefox(options, webdriver.FirefoxService(driver)) as firefox:
        yield firefox


def restart_page():
    return dplo.explain()


def class_page():
    return sequent_sim.class_page(small_generated(8), "1-8", schedules=["last", "guided"])


@pytest.mark.parametrize("make", [restart_page, class_page])
def test_a_page_answers_to_the_keys_and_fits_its_window(firefox, make, tmp_path):
    make().save(tmp_path / "page.html")
    firefox.get((tmp_path / "page.html").as_uri())
    firefox.execute_script("window.errors = []; addEventListener('error', (event) => errors.push(event.message))")
    before = firefox.execute_script("return document.body.innerText")
    webdriver.ActionChains(firefox).send_keys(RIGHT, RIGHT, " ").perform()
    assert firefox.execute_script("return document.body.innerText") != before
    assert firefox.execute_script("return [errors, document.documentElement.scrollWidth <= innerWidth]") == [[], True]
