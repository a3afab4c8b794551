"""The two pages and the files beside them, as a browser, a printer and LaTeX see them."""

import re
import shutil
import subprocess
from xml.etree import ElementTree

import pytest

import sequent_sim
from sequent_sim.pages.tables import Table, as_latex
from tests.two_stage import small_generated

NAME = "<script>window.ran = true</script> $\\bad{$ 100% & \\input{x}"
PAGES = ["report.html", "study.html", "grid/study.html", "map/study.html"]
A4_TEXT_WIDTH = 672  # pixels, inside the page's margins
WIDE_FONT = "* { font-family: 'DejaVu Sans', Verdana, monospace !important; letter-spacing: .02em }"

OVERFLOWING = """[...document.querySelectorAll("table, td, th, img, p, li, dd")]
    .filter(one => one.getBoundingClientRect().right > document.documentElement.clientWidth + 1
        || one.scrollWidth > one.clientWidth + 1 && one.clientWidth
        || one.tagName == "TABLE" && one.parentNode.scrollWidth > one.parentNode.clientWidth + 1)
    .map(one => one.textContent.slice(0, 60))"""
COLLIDING = """() => {
    const frame = document.documentElement.getBoundingClientRect();
    const labels = [...document.querySelectorAll("g[id^=text_]")].map(one => [one.id, one.getBoundingClientRect()]);
    const meet = (a, b) => a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
    const inside = a => a.left >= 0 && a.top >= 0 && a.right <= frame.right && a.bottom <= frame.bottom;
    const touches = (box, i) => labels.slice(0, i).some(([, other]) => meet(box, other));
    const faults = labels.filter(([, box], i) => !inside(box) || touches(box, i));
    return [labels.length, faults.map(([id]) => id)];
}"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("pages")
    machine = sequent_sim.Machine.load().replace(name=NAME)
    sequent_sim.reproduce(folder, parts=["a", "d"], sizes=["i"], scenarios=[100], machine=machine, workers=1)
    problems = [small_generated(8, instance=number) for number in (1, 2)]
    sequent_sim.study(problems, folder, machine=machine, workers=1)
    machines = [machine, machine.replace(name="bell\a \x1b[31m and a very long name to go with it", fork=1)]
    sweeps = {
        "grid": {"maxcut": [1, 15, 30], "machine": machines},
        "large-grid": {"fork": [step / 7 for step in range(33)], "barrier": [0.001, 100]},
        "line": {"spawn": [step / 7 for step in range(23)]},
    }
    for name, vary in sweeps.items():
        sequent_sim.study(
            problems[: 1 + (name != "large-grid")],
            folder / name,
            vary=vary,
            machine=machine.replace(sources={}),
            workers=1,
        )
    across = {"scenarios": [8, 27], "processors": [2, 31]}
    vary = {"start": ["disk", "scratch"], "maxcut": [1, 15]}
    sequent_sim.study(problems, folder / "map", vary=vary, across=across, best=True, machine=machine, workers=1)
    return folder


@pytest.mark.parametrize("file", PAGES)
def test_a_page_opens_offline_with_its_answer_and_contents(browser, folder, file):
    page = browser.new_page()
    requests = []
    page.on("request", lambda request: requests.append(request.url))
    page.goto((folder / file).as_uri())
    assert [url for url in requests if not url.startswith("data:")] == [(folder / file).as_uri()]
    assert page.evaluate("document.images.length && [...document.images].every(i => i.naturalWidth && i.alt)")
    assert NAME in page.inner_text("main")
    assert page.evaluate("window.ran") is None
    assert page.eval_on_selector_all("nav a", "all => all.map(a => a.hash.slice(1))") == page.eval_on_selector_all(
        "h2", "all => all.map(heading => heading.id)"
    )
    assert not re.search(r"\b(K|P|DPLO|optimality_cut)\b|\([a-d]\)", page.inner_text(".answer p"))


@pytest.mark.parametrize("file", PAGES)
def test_nothing_is_cut_off_even_in_a_wide_font(browser, folder, file):
    page = browser.new_page()
    page.goto((folder / file).as_uri())
    page.add_style_tag(content=WIDE_FONT)
    for media, width in ("screen", 390), ("screen", 560), ("screen", 780), ("screen", 1280), ("print", A4_TEXT_WIDTH):
        page.set_viewport_size({"width": width, "height": 800})
        page.emulate_media(media=media)
        assert page.evaluate(OVERFLOWING) == [], (media, width)
    page.close()


@pytest.mark.skipif(not shutil.which("pdftotext"), reason="needs pdftotext")
@pytest.mark.parametrize("file", PAGES[:2])
def test_on_a4_every_figure_is_whole_and_no_heading_ends_a_sheet(browser, folder, file):
    page = browser.new_page()
    page.goto((folder / file).as_uri())
    page.add_style_tag(content=WIDE_FONT)
    printed = subprocess.run(["pdftotext", "-layout", "-", "-"], input=page.pdf(format="A4"), capture_output=True)
    text = printed.stdout.decode()
    figures = {word for cell in page.locator("td.number").all_inner_texts() for word in cell.split()}
    assert len(figures) > 20
    assert figures <= set(text.split())
    last_lines = {sheet.strip().splitlines()[-1].strip() for sheet in text.split("\f") if sheet.strip()}
    assert not last_lines & set(page.locator("h2, h3, caption").all_inner_texts())


def test_no_label_of_any_plot_touches_another_or_the_edge(browser, folder):
    page = browser.new_page()
    pictures = sorted(folder.rglob("*.svg"))
    assert len(pictures) > 20
    for picture in pictures:
        ElementTree.parse(picture)  # which a control character would stop
        assert picture.with_suffix(".pdf").read_bytes().startswith(b"%PDF")
        page.goto(picture.as_uri())
        labels, faults = page.evaluate(COLLIDING)
        assert labels > 3
        assert faults == [], picture


def test_control_characters_reach_no_page_plot_or_table(folder):
    for file in "study.html", "study.tex", "figures/study-times.svg", "figures/study-causes.svg":
        text = (folder / "grid" / file).read_text(encoding="utf-8")
        assert "bell" in text
        assert not re.search("[\a\x1b]", text)


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
@pytest.mark.parametrize("preamble", ["", r"\usepackage{booktabs}"])
def test_the_latex_tables_compile_within_the_margins(folder, tmp_path, preamble):
    odd = Table(" ".join("ßàéñøčłřśżŁ†中"), ["name", "x"], [["a", "1"], ["[b] ~^_#", "2"], ["* c", "3"]])
    files = "results.tex", "study.tex", "grid/study.tex", "large-grid/study.tex", "map/study.tex"
    tables = [as_latex([odd]), *((folder / file).read_text(encoding="utf-8") for file in files)]
    document = [r"\documentclass{article}", preamble, r"\begin{document}", *tables, r"\end{document}"]
    (tmp_path / "paper.tex").write_text("\n".join(document), encoding="utf-8")
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "-no-shell-escape", "paper.tex"]
    log = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace").stdout
    assert (tmp_path / "paper.pdf").exists(), log
    assert not re.search("Overfull|too large", log), log
