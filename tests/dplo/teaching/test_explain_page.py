"""The page of `dplo explain`, in a real browser."""

import re
import shutil
import subprocess
from contextlib import contextmanager
from fractions import Fraction

import numpy as np
import pytest
from scipy.optimize import linprog

import dplo
from dplo.cli import main
from dplo.teaching import builtin

PROJECTOR, PHONE = {"width": 1280, "height": 720}, {"width": 375, "height": 667}
LONG_NAMES = ["ship_seattle_chicago", "ship_seattle_newyork", "ship_seattle_topeka1"]


@pytest.fixture(scope="module")
def titles():
    return [step.title for step in dplo.explain().steps]


@pytest.fixture(scope="module")
def lesson(tmp_path_factory):
    path = tmp_path_factory.mktemp("explain") / "lesson.html"
    assert main(["explain", "-o", str(path)]) == 0
    return path


@contextmanager
def opened(browser, path, viewport=PROJECTOR, address=""):
    """The page, which must raise no error and fetch nothing."""
    page = browser.new_page(viewport=viewport, has_touch=viewport is PHONE)
    faults = []
    page.on("pageerror", lambda error: faults.append(error))
    page.on("request", lambda request: request.url.startswith(path.as_uri()) or faults.append(request.url))
    page.goto(path.as_uri() + address)
    yield page
    page.close()
    assert not faults


def shown(page, selector):
    return page.locator(".step:visible").locator(selector)


def press(page, name):
    page.get_by_role("button", name=name, exact=True).first.click()


def lines(page, table):
    """One of the explorer's tables, by the name of each line."""
    cells = page.locator(f"#{table} td").all_inner_texts()
    return {name: float(Fraction(text.replace("−", "-"))) for name, text in zip(cells[::2], cells[1::2], strict=True)}


def on_screen(page, rhs):
    """Where a right-hand side is drawn, from where the lesson's first two are."""
    boxes = [shown(page, "circle.stop").nth(k).bounding_box() for k in (-1, 0)]  # the present one is drawn last
    first, second = (np.array([box["x"] + box["width"] / 2, box["y"] + box["height"] / 2]) for box in boxes)
    return first + (np.array(rhs) - builtin.SHARE[0]) * (second - first) / (builtin.SHARE[1] - builtin.SHARE[0])


def title(page):
    return page.locator(".step:visible h2").inner_text()


def test_buttons_and_keys_step_forward_and_back(browser, lesson, titles):
    with opened(browser, lesson) as page:
        assert page.locator("#back").is_disabled()
        page.click("#next")
        page.click("#next")
        assert title(page) == titles[2]
        page.click("#back")
        assert title(page) == titles[1]
        for key, place in ("ArrowLeft", 0), ("ArrowLeft", 0), ("End", -1), ("ArrowRight", -1), ("PageUp", -2):
            page.keyboard.press(key)
            assert title(page) == titles[place]
        page.reload()
        assert title(page) == titles[-2]


def test_on_a_phone_a_step_begins_at_its_top_and_back_goes_to_the_last(browser, lesson, titles):
    with opened(browser, lesson, PHONE) as page:
        for _ in range(2):
            page.evaluate("scrollTo(0, 400)")
            page.tap("#next")
            assert page.evaluate("scrollY") == 0
        for place in 1, 0:
            page.go_back()
            assert title(page) == titles[place]
            assert page.evaluate("scrollY") == 0


def test_the_fall_back_shows_its_pivot_and_the_counts(browser, lesson):
    with opened(browser, lesson) as page:
        press(page, "5 fall-back")
        assert shown(page, ".out-of-bounds").inner_text().split()[-1] == "−12"
        page.keyboard.press("ArrowRight")
        page.keyboard.press("ArrowRight")
        assert shown(page, ".chip").all_inner_texts() == ["Stage: phase 1", "LU reused"]
        assert shown(page, ".enters .name, .leaves .name").all_inner_texts() == ["y4", "y1"]
        assert shown(page, "polygon.cone").count() == 5
        page.keyboard.press("ArrowRight")
        page.keyboard.press("ArrowRight")
        factorisations = shown(page, ".counts tbody tr:nth-child(2) td").all_inner_texts()
        assert factorisations == ["factorisations", "5 (+1)", "5 (+1)", "5 (+1)", "1 (+0)", "1 (+0)"]


def test_a_number_shows_its_arithmetic_in_decimals_or_fractions(browser, lesson):
    with opened(browser, lesson, address="#11") as page:
        press(page, "9")
        assert shown(page, ".working").inner_text().endswith("(0 − 3) ÷ (−0.3333) = 9.")
        press(page, "Fractions")
        assert shown(page, ".working").inner_text().endswith("(0 − 3) ÷ (−1/3) = 9.")
        assert not re.search(r"\d\.\d", page.locator(".step:visible").inner_text())
        press(page, "Fractions")
        assert "a step of 1.5" in shown(page, ".why").inner_text()
        press(page, "Terms")
        assert {"Steepness", "DPLO", "The report"} <= set(page.locator("dt:visible").all_inner_texts())


def test_practice_hides_a_pivot_until_it_is_picked_and_says_why_a_pick_is_wrong(browser, lesson):
    with opened(browser, lesson, address="?practice#11") as page:
        assert not re.search("y3 enters|leaves|ratio|steepness|rises", page.locator(".step:visible").inner_text())
        assert not shown(page, "polygon.next").is_visible()
        for pick, reason in [
            ("y1", "the reduced cost of y1, +17, has the wrong sign"),
            ("y3", "Right"),
            ("y4", "blocks later: y4 meets its bound after a step of 3 ÷ 0.3333 = 9"),
        ]:
            press(page, pick)
            assert reason in shown(page, ".reply").inner_text()
            assert not shown(page, "h2").is_visible()
        assert "rate as y3 rises" in shown(page, ".basic").inner_text()
        assert "ratio" not in shown(page, ".basic").inner_text()
        press(page, "y5")
        assert shown(page, "h2").is_visible() and shown(page, "polygon.next").is_visible()


def test_a_sound_pick_that_is_not_the_steepest_reveals_the_steepness(browser, lesson):
    with opened(browser, lesson, address="?practice#3") as page:
        press(page, "y1")
        assert "the steepness of this one is 18, against another’s 121" in shown(page, ".reply").inner_text()
        assert "steepness" in shown(page, ".nonbasic").inner_text()
        assert "enters" not in shown(page, ".nonbasic").inner_text()


def test_in_practice_next_first_shows_the_answer(browser, lesson, titles):
    with opened(browser, lesson, address="#20") as page:
        press(page, "Practice")
        assert shown(page, ".question:visible b").inner_text() == "Which variable leaves?"
        page.keyboard.press("PageDown")
        assert shown(page, "h2:visible").inner_text() == titles[19]
        page.keyboard.press("PageDown")
        assert title(page) == titles[20]


def test_a_drag_by_mouse_follows_the_held_basis_and_finds_the_optimum(browser, lesson):
    with opened(browser, lesson, address="?fractions") as page:
        targets = {rhs: on_screen(page, rhs) for rhs in [(2, -1), (1, -3), (-3, 1), (-1, 4), (2, 3)]}
        page.mouse.move(*on_screen(page, builtin.SHARE[0]))
        page.mouse.down()
        for rhs, place in targets.items():
            page.mouse.move(*place)
            held, optimal = lines(page, "held"), lines(page, "optimal")
            values = np.linalg.solve(np.array(builtin.M)[:, [0, 4]], rhs)
            expected = linprog(builtin.q, A_eq=builtin.M, b_eq=rhs)
            assert [held["y1"], held["y5"]] == pytest.approx(values)
            assert page.locator("#held .out-of-bounds").count() == np.count_nonzero(values < 0)
            assert optimal["objective"] == pytest.approx(expected.fun)
            assert [optimal["dual of w1"], optimal["dual of w2"]] == pytest.approx(expected.eqlin.marginals)
        page.mouse.up()
        press(page, "Hold the optimal basis")
        assert "A restart takes no pivot" in page.locator(".finding").inner_text()


def test_keys_move_the_right_hand_side_over_the_cones_edge_and_then_step_again(browser, lesson, titles):
    with opened(browser, lesson) as page:
        shown(page, ".handle").focus()
        for _ in range(6):
            page.keyboard.press("ArrowLeft")
        assert "At (1, −2) the held basis is feasible" in page.locator(".finding").inner_text()
        page.keyboard.press("Shift+ArrowLeft")
        assert "y1 = −0.1 is below 0" in page.locator(".finding").inner_text()
        page.get_by_label("w1", exact=True).fill("2.25")
        assert lines(page, "held")["y1"] == 1.25
        page.keyboard.press("Escape")
        page.keyboard.press("ArrowRight")
        assert title(page) == titles[1]


def test_a_finger_drags_the_right_hand_side_and_not_the_page(browser, lesson):
    with opened(browser, lesson, PHONE) as page:
        page.evaluate("scrollTo(0, 300)")
        start, end = on_screen(page, builtin.SHARE[0]), on_screen(page, (-3, 2))
        session = page.context.new_cdp_session(page)
        for k, (x, y) in enumerate(np.linspace(start, end, 5).tolist()):
            kind = "touchMove" if k else "touchStart"
            session.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": [{"x": x, "y": y}]})
        session.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
        page.get_by_text("At (−3, 2) the held basis is not feasible").wait_for(timeout=10_000)
        assert page.evaluate("scrollY") == 300


def test_a_drag_out_of_every_region_says_that_the_lp_is_infeasible(browser, tmp_path):
    dplo.explain(dplo.LP([1, 1], np.eye(2), -np.inf, 4, maximize=True)).save(tmp_path / "page.html")
    with opened(browser, tmp_path / "page.html") as page:
        press(page, "Drag")
        assert lines(page, "optimal") == {"x1": 4, "x2": 4, "objective": 8, "dual of r1": 1, "dual of r2": 1}
        page.get_by_label("r1", exact=True).fill("-0.5")
        assert page.locator(".finding").inner_text().endswith("x1 = −0.5 is below 0. The LP is infeasible here.")


@pytest.mark.parametrize("viewport", [PROJECTOR, PHONE], ids=["projector", "phone"])
def test_every_step_fits(browser, lesson, titles, viewport):
    with opened(browser, lesson, viewport) as page:
        for expected in titles:
            heading, width, height, hidden = page.evaluate(
                """() => {
                    const page = document.documentElement;
                    const step = document.querySelector(".step:not([hidden])");
                    const hidden = [...step.querySelectorAll(".sheet")].some((s) => s.scrollWidth > s.clientWidth);
                    return [step.querySelector("h2").innerText, page.scrollWidth, page.scrollHeight, hidden];
                }"""
            )
            assert heading == expected
            assert width <= viewport["width"] and not hidden, expected
            assert viewport is PHONE or height <= viewport["height"], expected
            page.keyboard.press("ArrowRight")


@pytest.mark.parametrize("viewport", [PROJECTOR, PHONE], ids=["projector", "phone"])
def test_long_names_are_whole_and_ten_restarts_are_in_reach(browser, tmp_path, viewport):
    lp = dplo.LP([2, 3, 4], [[1, 2, 1], [2, 1, 3]], [4, 5], column_names=LONG_NAMES)
    dplo.explain(lp, {"r1": [1, 9, -3, 12, 2, 7, -5, 8, 1, 20]}).save(tmp_path / "page.html")
    with opened(browser, tmp_path / "page.html", viewport, "#3") as page:
        assert shown(page, ".nonbasic .name").all_inner_texts() == LONG_NAMES
        assert shown(page, "text.column").all_text_contents() == LONG_NAMES
        assert shown(page, ".name").evaluate_all("names => names.every((name) => name.scrollWidth <= name.clientWidth)")
        edges = page.locator("nav button").evaluate_all("all => all.map((one) => one.getBoundingClientRect().right)")
        assert len(edges) == 15
        assert max(edges) <= viewport["width"]


@pytest.mark.parametrize(("paper", "landscape"), [("A4", True), ("Letter", False), ("Letter", True)])
def test_each_step_prints_whole_with_its_number_and_chapter(browser, lesson, titles, tmp_path, paper, landscape):
    if not shutil.which("pdftotext"):
        pytest.skip("there is no pdftotext on PATH")
    with opened(browser, lesson, address="?practice#11") as page:
        page.pdf(path=tmp_path / "lesson.pdf", format=paper, landscape=landscape)
        ends = page.locator(".step .sheet:last-child tbody tr:last-child .name").all_text_contents()
    text = subprocess.check_output(["pdftotext", "-layout", tmp_path / "lesson.pdf", "-"], encoding="utf-8")
    printed = re.split(r"Step \d+ of \d+ · ", text.rpartition("Terms")[0])[1:]
    for step, heading, last_line in zip(printed, titles, ends, strict=True):
        on_its_first_page = " ".join(step.split("\f")[0].split())
        assert heading in on_its_first_page and last_line in on_its_first_page
        assert not "".join(step.split("\f")[1:]).strip(), heading
    assert printed[12].startswith("5 fall-back")


def test_long_names_print_unbroken_on_a_page_on_its_side(browser, tmp_path):
    if not shutil.which("pdftotext"):
        pytest.skip("there is no pdftotext on PATH")
    rows = [f"demand_of_customer_{k}" for k in range(3)]
    lp = dplo.LP([2, 3, 4], [[1, 2, 1], [2, 1, 3], [1, 1, 1]], [4, 5, 1], row_names=rows, column_names=LONG_NAMES)
    dplo.explain(lp).save(tmp_path / "page.html")
    with opened(browser, tmp_path / "page.html") as page:
        page.pdf(path=tmp_path / "page.pdf", format="Letter", landscape=True)
    text = subprocess.check_output(["pdftotext", "-raw", tmp_path / "page.pdf", "-"], encoding="utf-8")
    assert set(re.findall(r"ship\w*", text)) == set(LONG_NAMES)


@pytest.mark.parametrize("rows", [2, 3])
def test_names_stay_text_and_only_two_rows_have_a_plane(browser, tmp_path, rows):
    names = ["</script><em>a", '"><em>b', "{{7*7}}&amp;"]
    A = [[1, 0, 1], [0, 1, 1], [1, 1, 0]][:rows]
    lp = dplo.LP([1, 1, 3], A, 1, name="</title><em>c", row_names=names[:rows], column_names=names)
    dplo.explain(lp, {names[0]: -2}).save(tmp_path / "page.html")
    with opened(browser, tmp_path / "page.html") as page:
        assert page.locator("em").count() == 0
        assert all(name in page.locator(".step:visible").inner_text() for name in names)
        assert page.title().endswith(lp.name)
        assert page.locator(".step:visible figure").count() == (rows == 2)


def test_it_steps_inside_a_notebooks_frame(browser, tmp_path):
    explanation = dplo.explain()
    (tmp_path / "cell.html").write_text(f'<meta charset="utf-8">{explanation._repr_html_()}', encoding="utf-8")
    with opened(browser, tmp_path / "cell.html") as page:
        frame = page.frame_locator("iframe")
        frame.locator("#next").click()
        assert title(frame) == explanation.steps[1].title
