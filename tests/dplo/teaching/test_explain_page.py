"""The page of `dplo explain`, in a real browser."""

import json
import re
import shutil
import subprocess
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from matplotlib.image import imread
from scipy.optimize import linprog

import dplo
from dplo.cli import main
from dplo.teaching import builtin
from dplo.teaching.notation import as_decimals, as_fractions, number

PROJECTOR, PHONE = (1280, 720), (375, 667)
PHONES = [(390, 664), (664, 390), (844, 390)]
LONG_NAMES = ["ship_seattle_chicago", "ship_seattle_newyork", "ship_seattle_topeka1"]
STEP = ".step:not([hidden])"
NEXT_FRAME = "new Promise((drawn) => requestAnimationFrame(() => requestAnimationFrame(drawn)))"
SMALLEST_TEXT = """() => Math.min(...[...document.querySelectorAll(".step:not([hidden]) *, nav *, header *")]
    .filter((one) => one.checkVisibility({ visibilityProperty: true }))
    .filter((one) => [...one.childNodes].some((node) => node.nodeType === Node.TEXT_NODE && node.data.trim()))
    .map((one) => parseFloat(getComputedStyle(one).fontSize) * (one.getScreenCTM?.().a ?? 1)))"""


@pytest.fixture(scope="module")
def titles(lesson):
    return [step.title for step in lesson.steps]


@pytest.fixture(scope="module")
def faults():
    return []


@pytest.fixture(scope="module")
def new_tab(browser, faults):
    def new_tab():
        page = browser.new_page(has_touch=True)
        page.on("pageerror", lambda error: faults.append(error))
        page.on("request", lambda request: request.is_navigation_request() or faults.append(request.url))
        return page

    return new_tab


@pytest.fixture(autouse=True)
def no_page_raises_an_error_or_fetches_anything(faults):
    faults.clear()
    yield
    assert not faults


@pytest.fixture(scope="module")
def lesson_at(new_tab, lesson, tmp_path_factory):
    """Turns to a step of the lesson, which is loaded only once."""
    path = tmp_path_factory.mktemp("explain") / "lesson.html"
    lesson.save(path)
    page = new_tab()
    page.goto(path.as_uri())

    def lesson_at(step, *switches, size=PROJECTOR):
        resize(page, size)
        page.evaluate(
            """([step, wanted]) => {
                terms.close();
                for (const button of switches) if (isPressed(button) !== wanted.includes(button.id)) button.click();
                go(step - 1);
            }""",
            [step, switches],
        )
        return page

    return lesson_at


@pytest.fixture(scope="module")
def opened(new_tab, tmp_path_factory):
    """Shows any other explanation, or the page of a `dplo explain` command, in a second tab."""
    page = new_tab()

    def opened(source, address="", size=PROJECTOR):
        path = tmp_path_factory.mktemp("explain") / "page.html"
        if isinstance(source, list):
            assert main(["explain", *map(str, source), "-o", str(path)]) == 0
        else:
            source.save(path)
        resize(page, size)
        page.goto(path.as_uri() + address)
        return page

    return opened


def resize(page, size):
    page.set_viewport_size({"width": size[0], "height": size[1]})
    page.evaluate(NEXT_FRAME)


def shown(page, selector):
    return page.locator(f"{STEP} :is({selector})")


def button(page, name):
    return page.locator(f"header, nav, {STEP}").locator("button:enabled").filter(has_text=re.compile(f"^{name}$")).first


def press(page, name):
    button(page, name).click()


def type_rhs(page, *values):
    for place, value in enumerate(values):
        page.locator("#explorer input").nth(place).fill(str(value))


def finding(page):
    return page.locator(".finding").inner_text()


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
    return page.locator(f"{STEP} h2").inner_text()


def test_buttons_and_keys_step_forward_and_back(lesson_at, titles):
    page = lesson_at(1)
    assert page.locator("#back").is_disabled()
    page.click("#next")
    page.click("#next")
    assert title(page) == titles[2]
    page.click("#back")
    assert title(page) == titles[1]
    for key, place in ("ArrowLeft", 0), ("ArrowLeft", 0), ("End", -1), ("ArrowRight", -1), ("PageUp", -2):
        page.keyboard.press(key)
        assert title(page) == titles[place]
    assert page.url.endswith(f"#{len(titles) - 1}")


def test_on_a_phone_a_step_begins_at_its_top_and_back_goes_to_the_last(lesson_at, titles):
    page = lesson_at(1, size=PHONE)
    for _ in range(2):
        page.evaluate("scrollTo(0, 400)")
        page.tap("#next")
        assert page.evaluate("scrollY") == 0
    for place in 1, 0:
        page.go_back()
        assert title(page) == titles[place]
        assert page.evaluate("scrollY") == 0


def test_the_fall_back_shows_its_pivot_and_the_counts(lesson_at):
    page = lesson_at(1)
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


def test_a_number_shows_its_arithmetic_in_decimals_or_fractions(lesson_at):
    page = lesson_at(11)
    press(page, "9")
    assert shown(page, ".working").inner_text().endswith("(0 − 3) ÷ (−0.3333) = 9.")
    press(page, "Fractions")
    assert shown(page, ".working").inner_text().endswith("(0 − 3) ÷ (−1/3) = 9.")
    assert not re.search(r"\d\.\d", page.locator(STEP).inner_text())
    press(page, "Fractions")
    assert "a step of 1.5" in shown(page, ".why").inner_text()
    press(page, "Terms")
    assert {"Steepness", "DPLO", "The report"} <= set(page.locator("dt:visible").all_inner_texts())


def test_practice_hides_a_pivot_until_it_is_picked_and_says_why_a_pick_is_wrong(lesson_at):
    page = lesson_at(11, "practice")
    assert not re.search("y3 enters|leaves|ratio|steepness|rises", page.locator(STEP).inner_text())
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


def test_a_sound_pick_that_is_not_the_steepest_reveals_the_steepness(lesson_at):
    page = lesson_at(3, "practice")
    press(page, "y1")
    assert "the steepness of this one is 18, against another’s 121" in shown(page, ".reply").inner_text()
    assert "steepness" in shown(page, ".nonbasic").inner_text()
    assert "enters" not in shown(page, ".nonbasic").inner_text()


def test_in_practice_next_first_shows_the_answer(lesson_at, titles):
    page = lesson_at(20)
    press(page, "Practice")
    assert shown(page, ".question:not([hidden]) b").inner_text() == "Which variable leaves?"
    page.keyboard.press("PageDown")
    assert shown(page, "h2").is_visible() and title(page) == titles[19]
    page.keyboard.press("PageDown")
    assert title(page) == titles[20]


def test_a_drag_by_mouse_follows_the_held_basis_and_finds_the_optimum(lesson_at):
    page = lesson_at(1, "fractions")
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
    assert "A restart takes no pivot" in finding(page)


def test_keys_move_the_right_hand_side_over_the_cones_edge_and_then_step_again(lesson_at, titles):
    page = lesson_at(1)
    at_first = shown(page, ".handle").bounding_box()
    shown(page, ".handle").focus()
    for _ in range(6):
        page.keyboard.press("ArrowLeft")
    assert "At (1, −2) the held basis is feasible" in finding(page)
    page.keyboard.press("Shift+ArrowLeft")
    assert "y1 = −0.1 is below 0" in finding(page)
    type_rhs(page, 2.25)
    assert lines(page, "held")["y1"] == 1.25
    page.keyboard.press("Escape")
    assert shown(page, ".handle").bounding_box() == at_first
    page.keyboard.press("ArrowRight")
    assert title(page) == titles[1]


def test_a_finger_drags_the_right_hand_side_and_not_the_page(lesson_at):
    page = lesson_at(1, size=PHONE)
    page.evaluate("scrollTo(0, 300)")
    page.evaluate(NEXT_FRAME)
    start, end = on_screen(page, builtin.SHARE[0]), on_screen(page, (-3, 2))
    session = page.context.new_cdp_session(page)
    for k, (x, y) in enumerate(np.linspace(start, end, 5).tolist()):
        kind = "touchMove" if k else "touchStart"
        session.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": [{"x": x, "y": y}]})
    session.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
    page.locator(".finding", has_text="At (−3, 2) the held basis is not feasible").wait_for(timeout=10_000)
    assert page.evaluate("scrollY") == 300


def test_a_drag_out_of_every_region_says_that_the_lp_is_infeasible(opened):
    page = opened(dplo.explain(dplo.LP([1, 1], np.eye(2), -np.inf, 4, maximize=True)))
    press(page, "Drag")
    assert lines(page, "optimal") == {"x1": 4, "x2": 4, "objective": 8, "dual of r1": 1, "dual of r2": 1}
    type_rhs(page, -0.5)
    assert finding(page).endswith("x1 = −0.5 is below 0. The LP is infeasible here.")
    type_rhs(page, -50)
    assert finding(page).endswith(
        "x1 = −50 is below 0. No basis of the picture is optimal there: add the point with --rhs."
    )
    assert lines(page, "optimal") == {}


def test_a_typed_point_beyond_the_picture_gets_its_own_results(lesson_at):
    page = lesson_at(1, "fractions")
    press(page, "Drag")
    for rhs in (500, -2), (-70, -1e6), (5.6, 0.001):
        type_rhs(page, *rhs)
        assert lines(page, "optimal")["objective"] == pytest.approx(linprog(builtin.q, A_eq=builtin.M, b_eq=rhs).fun)
        assert ("beyond the picture" in finding(page)) == (rhs[0] != 5.6)
    for text in "", "1e300":
        type_rhs(page, text)
        assert finding(page) == "Type a number for w1, from −1e15 to 1e15."
        assert not page.locator("#held").is_visible()


def test_a_drag_writes_every_number_as_a_step_does(opened, inputs):
    page = opened([inputs / "faults" / "plant.mps", "--rhs", "machine_hours=2000"])
    press(page, "Drag")
    assert page.locator("#held .objective td").all_inner_texts() == ["objective", "461666.7"]

    random = np.random.default_rng(0)
    values = [Fraction(0), Fraction(10**15), Fraction(10**9, 10**9 + 7), Fraction(99999, 10) + Fraction(1, 15)]
    values += [Fraction(12345678901225, 10**5), Fraction(12345678901235, 10**5)]  # halves, which round to even
    for _ in range(300):
        numerator, denominator = (int(random.integers(1, 10 ** random.integers(1, 10))) for _ in range(2))
        values.append(
            Fraction(numerator * int(random.choice([-1, 1])), denominator)
            * Fraction(10) ** int(random.integers(-9, 12))
        )
    cases = [[value] for value in values] + [[value, value * Fraction(10**7 + 1, 10**7)] for value in values]
    in_browser = page.evaluate(
        "cases => cases.map((texts) => texts.map(Fraction.of)).map(([value, ...rivals]) => forms(value, rivals))",
        [[str(value) for value in case] for case in cases],
    )
    texts = [number(*case).replace("−", "-") for case in cases]
    assert in_browser == [{"decimal": as_decimals(text), "fraction": as_fractions(text)} for text in texts]


def test_bases_are_told_apart_by_their_bounds_and_a_maximisations_duals_have_one_sign(opened, inputs):
    page = opened([inputs / "faults" / "furniture.mps", "--rhs", "wood=20", "--rhs", "wood=60"], "#5")
    press(page, "Drag")
    type_rhs(page, 18, 25)
    assert page.locator("#explorer caption").all_inner_texts() == [
        "Held: {desks, row labour} with tables at upper",
        "Optimal here: {desks, row labour} with chairs at upper",
    ]
    names = page.evaluate("known.bases.map((basis) => basis.name)")
    assert len(set(names)) == len(names)

    press(page, "Return to the step")
    for _ in range(2):
        page.keyboard.press("ArrowRight")
    assert shown(page, ".rows td:last-child button").all_inner_texts() == ["8.182", "4.545"]
    press(page, "Drag")
    assert [lines(page, "held")[f"dual of {row}"] for row in ("wood", "labour")] == [8.182, 4.545]


def test_a_reload_keeps_the_switches_and_the_question(opened):
    page = opened(dplo.explain(rhs={"w1": -1, "w2": -3}, fractions=True), "#6")
    page.keyboard.press("ArrowRight")
    press(page, "Practice")
    press(page, "Fractions")
    for pick, prompt in (None, "Which variable enters?"), ("y4", "y4 enters. Which leaves?"):
        if pick:
            press(page, pick)
        page.reload()
        assert shown(page, ".question:has(:enabled):not([hidden]) b").all_inner_texts() == [prompt]
        assert not shown(page, "h2").is_visible()
        assert page.locator("#fractions").get_attribute("aria-pressed") == "false"
    page.go_back()
    page.wait_for_url(re.compile(r"\?practice&fractions=off#6$"), timeout=10_000)


@pytest.mark.parametrize("size", [PROJECTOR, PHONE], ids=["projector", "phone"])
def test_a_right_pick_made_twice_does_not_answer_the_next_question(lesson_at, size):
    for step in 3, 8, 11, 20:
        page = lesson_at(step, "practice", size=size)
        right = shown(page, ".question [data-verdict=right]").first
        box = right.bounding_box()
        for _ in range(2):
            page.mouse.click(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
        page.keyboard.press("Enter")
        assert shown(page, ".question button:is(.right, .wrong)").count() == 1
        assert not shown(page, "h2").is_visible()


def test_in_practice_neither_a_drag_nor_a_chapters_name_tells_how_a_restart_goes(lesson_at):
    for step in 10, 11:
        page = lesson_at(step, "practice")
        press(page, "Drag")
        assert "y5 = −1 is below 0" in finding(page)
        assert "y3" not in page.locator("#explorer").inner_text()
        assert shown(page, ".next.live").count() == 0 and page.locator("#hold").is_disabled()
    assert not re.search("pivot|penalty|fall-back", page.locator("nav").inner_text())
    page = lesson_at(12, "practice")
    press(page, "Drag")
    assert page.locator("#optimal caption").inner_text() == "Optimal here: {y3, y4}"


@pytest.mark.parametrize("size", PHONES, ids=str)
def test_on_a_phone_the_dot_and_its_values_are_in_view_and_legible(lesson_at, size):
    for step, switches, edge in (6, [], "start"), (6, [], "center"), (6, [], "end"), (11, ["practice"], "center"):
        page = lesson_at(step, *switches, size=size)
        shown(page, ".plot").evaluate("(plot, block) => plot.scrollIntoView({ block })", edge)
        before = shown(page, ".plot").bounding_box()
        dot = shown(page, ".handle").bounding_box()
        page.mouse.move(dot["x"] + dot["width"] / 2, dot["y"] + 8)
        page.mouse.down()
        page.mouse.move(dot["x"], dot["y"] - 40)
        assert shown(page, ".plot").bounding_box() == before
        covered = shown(page, ".handle, #explorer td, .finding").evaluate_all(
            """all => all.filter((one) => {
                const box = one.getBoundingClientRect();
                const x = box.x + box.width / 2;
                return [box.top + 2, box.bottom - 2].some((y) => document.elementFromPoint(x, y) !== one);
            }).map((one) => one.outerHTML)"""
        )
        page.mouse.up()
        assert len(lines(page, "held")) == 5 and covered == []
        assert page.evaluate(SMALLEST_TEXT) >= 10


@pytest.mark.parametrize("size", [PROJECTOR, PHONE, PHONES[1]], ids=["projector", "phone", "sideways"])
def test_every_step_fits_and_is_legible(lesson_at, titles, size):
    measured = lesson_at(1, size=size).evaluate(
        f"""() => steps.map((step, place) => {{
            show(place);
            const page = document.documentElement;
            const isCut = [...step.querySelectorAll(".sheet")].some((sheet) => sheet.scrollWidth > sheet.clientWidth);
            return [page.scrollWidth, page.scrollHeight, isCut, ({SMALLEST_TEXT})()];
        }})"""
    )
    for heading, (width, height, is_cut, smallest_text) in zip(titles, measured, strict=True):
        assert width <= size[0] and not is_cut, heading
        assert size != PROJECTOR or height <= size[1], heading
        assert smallest_text >= 10, heading


def test_long_names_are_whole_and_ten_restarts_are_in_reach(opened):
    lp = dplo.LP([2, 3, 4], [[1, 2, 1], [2, 1, 3]], [4, 5], column_names=LONG_NAMES)
    page = opened(dplo.explain(lp, {"r1": [1, 9, -3, 12, 2, 7, -5, 8, 1, 20]}), "#3")
    for size in PROJECTOR, PHONE:
        resize(page, size)
        assert shown(page, ".nonbasic .name").all_inner_texts() == LONG_NAMES
        assert shown(page, "text.column").all_text_contents() == LONG_NAMES
        assert shown(page, ".name").evaluate_all("names => names.every((name) => name.scrollWidth <= name.clientWidth)")
        edges = page.locator("nav button").evaluate_all("all => all.map((one) => one.getBoundingClientRect().right)")
        assert len(edges) == 15
        assert max(edges) <= size[0]
        assert page.evaluate(SMALLEST_TEXT) >= 10


def test_the_first_notebooks_first_picture_has_the_blue_and_green_cones_of_the_page(lesson_at, tmp_path):
    page = lesson_at(11)
    page.screenshot(path=tmp_path / "step.png")
    step = imread(tmp_path / "step.png")[..., :3]
    notebooks = Path(__file__).parents[3] / "notebooks"
    cells = json.loads((notebooks / "1-restart.ipynb").read_text(encoding="utf-8"))["cells"]
    link = re.search(r"!\[.*\]\((.*?)\)", "".join("".join(cell["source"]) for cell in cells))[1]
    picture = imread(notebooks / link)[..., :3]
    for cone in "polygon.held", "polygon.next":
        box = shown(page, cone).bounding_box()
        colour = step[round(box["y"] + 0.45 * box["height"]), round(box["x"] + 0.65 * box["width"])]
        on_page, in_picture = (np.mean(np.abs(pixels - colour).max(axis=2) < 0.03) for pixels in (step, picture))
        assert in_picture == pytest.approx(on_page, rel=0.3)


@pytest.mark.parametrize(("paper", "landscape"), [("A4", True), ("Letter", False), ("Letter", True)])
def test_each_step_prints_whole_with_its_number_and_chapter(lesson_at, titles, tmp_path, paper, landscape):
    if not shutil.which("pdftotext"):
        pytest.skip("there is no pdftotext on PATH")
    page = lesson_at(11, "practice")
    page.pdf(path=tmp_path / "lesson.pdf", format=paper, landscape=landscape)
    ends = page.locator(".step .sheet:last-child tbody tr:last-child .name").all_text_contents()
    text = subprocess.check_output(["pdftotext", "-layout", tmp_path / "lesson.pdf", "-"], encoding="utf-8")
    printed = re.split(r"Step \d+ of \d+ · ", text.rpartition("Terms")[0])[1:]
    for step, heading, last_line in zip(printed, titles, ends, strict=True):
        on_its_first_page = " ".join(step.split("\f")[0].split())
        assert heading in on_its_first_page and last_line in on_its_first_page
        assert not "".join(step.split("\f")[1:]).strip(), heading
    assert printed[12].startswith("5 fall-back")


def test_long_names_print_unbroken_on_a_page_on_its_side(opened, tmp_path):
    if not shutil.which("pdftotext"):
        pytest.skip("there is no pdftotext on PATH")
    rows = [f"demand_of_customer_{k}" for k in range(3)]
    lp = dplo.LP([2, 3, 4], [[1, 2, 1], [2, 1, 3], [1, 1, 1]], [4, 5, 1], row_names=rows, column_names=LONG_NAMES)
    opened(dplo.explain(lp)).pdf(path=tmp_path / "page.pdf", format="Letter", landscape=True)
    text = subprocess.check_output(["pdftotext", "-raw", tmp_path / "page.pdf", "-"], encoding="utf-8")
    assert set(re.findall(r"ship\w*", text)) == set(LONG_NAMES)


@pytest.mark.parametrize("rows", [2, 3])
def test_names_stay_text_and_only_two_rows_have_a_plane(opened, rows):
    names = ["</script><em>a", '"><em>b', "{{7*7}}&amp;"]
    A = [[1, 0, 1], [0, 1, 1], [1, 1, 0]][:rows]
    lp = dplo.LP([1, 1, 3], A, 1, name="</title><em>c", row_names=names[:rows], column_names=names)
    page = opened(dplo.explain(lp, {names[0]: -2}))
    assert page.locator("em").count() == 0
    assert all(name in page.locator(STEP).inner_text() for name in names)
    assert page.title().endswith(lp.name)
    assert shown(page, "figure").count() == (rows == 2)


def test_it_steps_and_switches_inside_a_notebooks_frame(new_tab, tmp_path):
    explanation = dplo.explain(rhs={"w1": 2})
    (tmp_path / "cell.html").write_text(f'<meta charset="utf-8">{explanation._repr_html_()}', encoding="utf-8")
    page = new_tab()
    page.goto((tmp_path / "cell.html").as_uri())
    frame = page.frame_locator("iframe")
    frame.locator("#practice").click()
    frame.locator("#next").click()
    assert title(frame) == explanation.steps[1].title
