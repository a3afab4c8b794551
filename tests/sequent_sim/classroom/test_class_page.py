"""The page of `sequent-sim predict --page`: what goes on it, and then the page in a real browser."""

import json
import re
from dataclasses import replace

import numpy as np
import pytest

import sequent_sim
import vsw
from sequent_sim import InputError, Machine, class_page
from sequent_sim.classroom import comparing, gantt
from sequent_sim.classroom.curves import rows_of_1989
from sequent_sim.classroom.gantt import STEPS, Gantt
from sequent_sim.classroom.scenes import marks
from sequent_sim.cli import main
from tests.two_stage import small_generated

PROJECTOR = 1280, 720
SCREENS = [PROJECTOR, (1024, 768), (390, 664), (664, 390)]
HOSTILE = '</script><img src=x onerror="document.title=1">{{ 7*7 }}'
SMALLEST_TEXT = """() => Math.min(...[...document.querySelectorAll("main *")]
    .filter((one) => one.checkVisibility() && [...one.childNodes].some((node) => node.data?.trim()))
    .map((one) => parseFloat(getComputedStyle(one).fontSize)))"""


def backwards(scenarios, processors):
    waiting = list(scenarios)
    return lambda processor: [waiting.pop()] if waiting else []


@pytest.fixture(scope="module")
def tiny():
    return small_generated(8)


@pytest.fixture(scope="module")
def lesson():
    """The report's smallest case, with an allowance that gives two on-demand schedules four counts each."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(comparing, "MOST_LPS", 4000)
        return class_page(vsw.generate("i", 100), "1,6,7,14,40")


def constant(page, name):
    return json.loads(re.search(rf"^const {name} = (.*);$", page.html, re.MULTILINE)[1])


def test_schedules_that_solve_again_get_only_the_counts_that_are_allowed(lesson):
    counts = {name: [one.processors for one in forecast] for name, forecast in lesson.forecasts.items()}
    few = [1, 7, 14, 40]
    assert counts == {"last": [1, 6, 7, 14, 40], "balanced": [1, 6, 7, 14, 40], "self-scheduled": few, "guided": few}
    solved = [one.timelines[0].share_sizes.sum() for name in list(counts)[2:] for one in lesson.forecasts[name]]
    assert sum(solved) <= 4000
    [note] = lesson.notes
    assert "only on 1, 7, 14, 40 processors" in note and "leaves out cyclic, chunked, stealing" in note
    assert len(lesson.html) < 150_000


def test_a_small_problem_gets_every_schedule_as_predict_gives_it(tiny):
    page = class_page(tiny, [3], chunk=2)
    assert len(page.forecasts) == 7 and not page.notes
    for name, options in ("last", {}), ("chunked", {"chunk": 2}), ("stealing", {}):
        assert page.forecasts[name].to_dict() == sequent_sim.predict(tiny, [3], shares=name, **options).to_dict()
    assert "takes the next 2 scenarios" in page.html


def test_a_very_slow_schedule_does_not_squeeze_the_others():
    page = class_page(vsw.generate("i", 27, part="b"), 9, schedules="balanced,chunked")
    scenes = {name: each["9"] for name, each in constant(page, "run")["scenes"].items()}
    assert scenes["last"]["axis"] == scenes["balanced"]["axis"] != scenes["chunked"]["axis"]
    assert scenes["last"]["width"] == scenes["chunked"]["width"] == 100


@pytest.mark.parametrize("options", [{}, {"start": "disk"}, {"shares": "self-scheduled"}])
def test_the_bars_are_the_timelines_spans(tiny, options):
    machine = Machine.load().replace(latency=0.01, bandwidth=1e5) if "shares" in options else "wsu"
    [timeline] = sequent_sim.predict(tiny, 3, machine, **options)[3].timelines
    chart = Gantt(timeline, "scenario").record(3)
    step = timeline.overall_parallel_s / STEPS
    for number, call in enumerate(chart["calls"]):
        for processor, (began, finished, size, *stalled) in enumerate(call["bars"]):
            spans = [span for span in timeline.spans if (span.call, span.processor) == (number, processor)]
            work = [span for span in spans if span.activity in ("share", "disk", "message")]
            assert [began * step, finished * step] == pytest.approx([work[0]["start"], work[-1]["end"]], abs=step)
            assert size == timeline.share_sizes[number, processor]
            assert bool(stalled) == any(span.activity != "share" for span in work)
        assert call["bars"][call["last"]][1] == max(bar[1] for bar in call["bars"])
    starts, ends = np.array([moment[:2] for moment in chart["moments"]]).T
    assert [*starts, STEPS] == [0, *ends]


def test_a_long_wide_run_is_drawn_in_part_and_says_so(lesson, monkeypatch):
    monkeypatch.setattr(gantt, "MOST_CALLS", 2)
    [timeline] = lesson.forecasts["guided"][40].timelines
    chart = Gantt(timeline, "scenario").record(40)
    assert chart["leftOut"] == ["the first 2 of 5 calls", f"{len(chart['rows'])} of 40 processors"]
    assert len(chart["rows"]) <= 32 and len(chart["masters"]) == 2 and chart["moments"][-1][1] == STEPS
    first = timeline.spans[(timeline.spans.call == 0) & (timeline.spans.activity == "share")]
    assert chart["rows"][chart["calls"][0]["last"]] == first["processor"][first["end"].argmax()]


def test_the_slider_has_at_most_40_counts(tiny):
    page = class_page(tiny, "1-200", schedules="last")
    counts = constant(page, "run")["counts"]
    assert len(counts) == 40 and {1, 2, 7, 14, 200} <= set(counts)
    assert page.notes == ("The page's slider has 40 of the 200 counts.",)


def test_the_measurements_of_1989_go_only_with_their_recipe_machine_and_method():
    def cases(problem, machine=None, **options):
        return [(row.part, row.nprocs) for row in rows_of_1989([problem], machine or Machine.load(), options)]

    theirs = vsw.generate("i", 100, instance=2)
    assert cases(theirs) == cases(theirs, Machine.load("argonne"), maxcut=15) == [("a", 7), ("d", 14)]
    assert cases(vsw.generate("i", 100, part="b")) == [("b", 7)]
    assert cases(vsw.generate("i", 27)) == cases(vsw.generate("i", 100, seed=1)) == []
    assert cases(theirs, start="disk") == cases(theirs, Machine.load().replace(fork=1.0)) == []


def test_figures_keep_their_marks(lesson):
    last, guided = lesson.forecast, lesson.forecasts["guided"]
    assert marks(last[7], last) == []
    assert marks(guided[40], guided) == ["extrapolation", "assumed prices"]
    assert marks(replace(last[7], rescues=1, cut_short=True), last) == ["cut short", "with rescues"]


def test_measured_times_are_drawn_and_the_fit_is_not_called_a_prediction(tiny):
    page = class_page(tiny, "1-4", measured={1: 5.3, 2: 4.9}, schedules=["last", "balanced"])
    scenes = constant(page, "run")["scenes"]
    assert "fitted, not predicted" in scenes["last"]["2"]["marks"]
    assert scenes["balanced"]["2"]["figures"]["parallel_s"][0] == scenes["last"]["2"]["figures"]["parallel_s"][0]
    assert "extrapolation" in scenes["balanced"]["3"]["marks"]
    assert len(constant(page, "curves")["measures"]["parallel_s"]["points"]) == 2


def test_a_trace_and_the_modern_method_have_one_schedule(tiny):
    trace = vsw.solve(tiny, "1989", shares="balanced").trace
    assert list(class_page(trace, "1-3").forecasts) == ["balanced"]
    assert list(class_page(tiny, 1, "here", method="modern").forecasts) == ["modern"]
    with pytest.raises(InputError, match="only its own schedule"):
        class_page(trace, schedules="all")


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ({"schedules": "last,fastest"}, "not 'fastest'"),
        ({"schedules": []}, "schedules must be"),
        ({"schedules": backwards}, "schedules must be"),
        ({"schedules": [lambda *_: None, lambda *_: None]}, "two schedules are called"),
        ({"schedules": "last,guided", "chunk": 3}, "chunk belongs"),
        ({"chunk": 0}, "chunk"),
    ],
)
def test_bad_schedules_are_refused(tiny, options, complaint):
    with pytest.raises(InputError, match=complaint):
        class_page(tiny, **options)


def test_the_command_writes_the_page_beside_its_usual_output(tmp_path, capsys):
    command = ["predict", "--size", "i", "--scenarios", "8", "--processors", "1-3", "--json"]
    assert main(command) == 0
    usual = capsys.readouterr().out
    assert main([*command, "--page", str(tmp_path / "run.html"), "--page-schedules", "guided"]) == 0
    assert capsys.readouterr().out == usual
    assert re.findall(r'<button type="button" value="(last|guided)"', (tmp_path / "run.html").read_text("utf-8")) == [
        "last",
        "guided",
    ]
    assert main([*command, "--page-schedules", "all"]) != 0
    assert "--page" in capsys.readouterr().err


@pytest.fixture(scope="module")
def open_page(browser, tmp_path_factory):
    """One tab serves every test. No page may raise an error, or fetch anything."""
    faults = []
    tab = browser.new_page(has_touch=True)
    tab.on("pageerror", lambda error: faults.append(error))
    tab.on("request", lambda request: request.is_navigation_request() or faults.append(request.url))

    def open_page(page, size=PROJECTOR, place=""):
        path = tmp_path_factory.mktemp("page") / "run.html"
        page.save(path)
        tab.set_viewport_size({"width": size[0], "height": size[1]})
        tab.emulate_media(media="screen")
        tab.goto(path.as_uri() + place)
        return tab

    yield open_page
    assert not faults


def shown(tab):
    return tab.inner_text("#count"), tab.get_attribute("#schedules [aria-pressed=true]", "value")


def press(tab, *keys):
    for key in keys:
        tab.keyboard.press(key)


def test_keys_move_over_counts_and_schedules_and_show_the_simulators_figures(open_page, lesson):
    tab = open_page(lesson)
    assert shown(tab) == ("7 processors", "last")
    for keys, name, count in (
        ((), "last", 7),
        (["s", "ArrowRight"], "balanced", 14),
        (["4", "ArrowRight"], "guided", 40),
    ):
        press(tab, *keys)
        one = lesson.forecasts[name][count]
        assert shown(tab) == (f"{count} processors", name)
        speedups = [f"{value:.2f}" for value in (one.overall_speedup, one.cut_speedup, one.gain)]
        assert tab.locator("#measures b").all_inner_texts() == [f"{one.parallel_s:.0f} s", *speedups]
        parts = tab.locator("#parts td:nth-child(3)").all_inner_texts()
        seconds = [float(text.removesuffix(" s").replace("\N{MINUS SIGN}", "-")) for text in parts]
        assert sum(seconds) == pytest.approx(one.parallel_s, rel=0.01)
    assert tab.locator("#marks mark").all_inner_texts() == ["extrapolation", "assumed prices"]
    tab.reload()
    assert shown(tab) == ("40 processors", "guided")


def test_a_count_that_a_schedule_lacks_is_said_and_remembered(open_page, lesson):
    tab = open_page(lesson, place="#processors=6&schedule=constructor")
    press(tab, "4")
    assert shown(tab) == ("7 processors", "guided") and "not simulated on 6" in tab.inner_text("#marks")
    press(tab, "1")
    assert shown(tab) == ("6 processors", "last")


def test_the_point_and_the_measurements_lie_where_the_axis_says(open_page, lesson):
    tab = open_page(lesson)

    def middle(selector):
        box = tab.locator(selector).first.bounding_box()
        return box["y"] + box["height"] / 2

    zero, two = (middle(f"#curve .up div:has(span:text-is('{label}'))") for label in "02")
    for selector, speedup in (".here", lesson.forecast[7].overall_speedup), ("#points .measured", 2.37):
        assert 2 * (middle(selector) - zero) / (two - zero) == pytest.approx(speedup, abs=0.03)
    assert tab.locator("#points span").all_inner_texts() == ["2.37", "2.76"]
    press(tab, "c")
    assert tab.locator("#points span").all_inner_texts() == ["5.66", "10.00"]


def test_steps_and_play_fill_the_chart_and_say_who_waits(open_page, lesson):
    tab = open_page(lesson)
    tab.clock.install()
    tab.click("#next")
    assert "Master 1" in tab.inner_text("#story") and tab.locator("#playhead path").count() == 6
    press(tab, ".")
    assert "14 to 16 scenarios" in tab.inner_text("#story") and tab.locator("#playhead .works").count() == 7
    press(tab, "PageDown")
    assert "wait for processor 6" in tab.inner_text("#story") and tab.locator("#playhead path").count() > 0
    before = tab.locator("#playhead").bounding_box()["x"]
    press(tab, " ")
    tab.clock.run_for(500)
    assert tab.inner_text("#play") == "Pause" and tab.locator("#playhead").bounding_box()["x"] > before
    tab.clock.fast_forward(20_000)
    assert tab.inner_text("#play") == "Play" and "The whole run" in tab.inner_text("#story")


@pytest.mark.parametrize("size", SCREENS)
def test_it_fits_the_screen_and_works_by_touch(open_page, lesson, size):
    tab = open_page(lesson, size)
    slider = tab.locator("#processors").bounding_box()
    tab.touchscreen.tap(slider["x"] + slider["width"] - 5, slider["y"] + slider["height"] / 2)
    tab.tap("#schedules [value=guided]")
    tab.tap("#field", position={"x": 10, "y": 10})
    assert shown(tab) == ("40 processors", "guided") and "Master 1" in tab.inner_text("#story")

    assert tab.evaluate("[scrollY, document.documentElement.scrollWidth]") == [0, size[0]]
    assert tab.evaluate(SMALLEST_TEXT) >= 10
    is_phone = size[0] < 900
    bottom = tab.locator("#controls").bounding_box()["y"] if is_phone else size[1]
    for selector in ["#gantt", "#story"] if is_phone else ["#gantt", "#story", "#curve", "#parts"]:
        box = tab.locator(selector).bounding_box()
        assert box["y"] + box["height"] <= bottom, selector


def test_a_finger_drags_the_playhead_and_one_scale_shrinks_the_run(open_page, lesson):
    tab = open_page(lesson, (390, 664))
    track = tab.locator("#track").bounding_box()
    finger = tab.context.new_cdp_session(tab)
    for kind, across in ("touchStart", 10), ("touchMove", 60), ("touchMove", 150):
        point = {"x": track["x"] + across, "y": track["y"] + 50}
        finger.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": [point]})
    finger.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
    assert tab.locator("#playhead").bounding_box()["x"] == pytest.approx(track["x"] + 150, abs=2)
    press(tab, "z")
    part = tab.locator("#track").bounding_box()["width"] / tab.locator("#field").bounding_box()["width"]
    assert part == pytest.approx(1 / lesson.forecast[7].gain, abs=0.01)


def test_paper_names_the_run_and_has_no_controls(open_page, lesson):
    tab = open_page(lesson)
    tab.emulate_media(media="print")
    assert tab.inner_text("#rule b") == "7 processors, last." and not tab.is_visible("#controls")
    assert tab.locator("#table tbody tr").count() == 5


def test_users_text_stays_text(open_page, tiny):
    def schedule(scenarios, processors):
        return backwards(scenarios, processors)

    schedule.__name__ = HOSTILE
    machine = Machine.load().replace(name=HOSTILE)
    tab = open_page(class_page(tiny, 2, machine, shares=schedule, schedules="last", title=HOSTILE), (390, 664))
    assert tab.inner_text("header p") == f"{HOSTILE}, simulated on {HOSTILE}"
    assert tab.inner_text("#rule b") == f"{HOSTILE}." and tab.locator("img").count() == 0
    assert tab.evaluate("document.documentElement.scrollWidth") == 390
