// What is on show, and the keys and touches that change it.

const PLAY_MS = 14000; // for the whole width of the chart, so that a faster run ends sooner
const SLIP = 8; // pixels that a finger may stray sideways, while it only scrolls past the chart
const scheduleButtons = all("#schedules button");
const measureButtons = all("#measures button");
const schedules = scheduleButtons.map((button) => button.value);
const measures = measureButtons.map((button) => button.value);
const slider = one("#processors");

// `wanted` is the count that was last chosen. A schedule that was not simulated on it shows its nearest.
const state = { schedule: run.opening.schedule, wanted: run.opening.count, measure: "overall_speedup", oneScale: false };
let now = run.steps; // the playhead's place in the run
let frame = null; // while it plays
let press = null; // the last one on the chart

const stops = () => run.counts.filter((count) => count in run.scenes[state.schedule]);
const nearest = (wanted) => stops().sort((a, b) => Math.abs(a - wanted) - Math.abs(b - wanted))[0];
const count = () => nearest(state.wanted);
const scene = () => run.scenes[state.schedule][count()];
const width = () => (state.oneScale ? scene().commonWidth : scene().width);
const after = (list, item) => list[(list.indexOf(item) + 1) % list.length];

function change(changes) {
  const before = scene();
  Object.assign(state, changes);
  if (scene() !== before) now = frame === null ? run.steps : 0;
  show();
}

function show() {
  showControls();
  showRun();
  showFigures();
  showMoment();
}

function showControls() {
  const { title, figures } = scene();
  one("#count").textContent = title;
  one("#readout").textContent = `${figures.parallel_s[0]}, speed-up ${figures.overall_speedup[0]}`;
  slider.value = run.counts.indexOf(count());
  slider.setAttribute("aria-valuetext", title);
  all("#stops i").forEach((stop, number) => stop.classList.toggle("missing", !stops().includes(run.counts[number])));
  for (const button of scheduleButtons) {
    button.setAttribute("aria-pressed", button.value === state.schedule);
    button.querySelector("small").textContent = run.scenes[button.value][count()]?.figures.parallel_s[0] ?? "–";
  }
  one("#scale").setAttribute("aria-pressed", state.oneScale);
}

function showRun() {
  const { chart, marks, title } = scene();
  const moved = count() === state.wanted ? [] : [`not simulated on ${state.wanted}`];
  one("#rule b").replaceChildren(element("span", "on-paper", {}, `${title}, `), `${state.schedule}.`);
  one("#rule-text").textContent = scheduleButtons[schedules.indexOf(state.schedule)].title;
  one("#marks").replaceChildren(...[...marks, ...moved].map((mark) => element("mark", "", {}, mark)));
  const drawn = [...(problems > 1 ? [`the first of ${problems} problems`] : []), ...chart.leftOut];
  one("#axis-title span").textContent = drawn.length ? `, for ${drawn.join(", ")}` : "";
  one("#track").style.width = `${width()}%`;
  drawTicks("#field .across", "left", state.oneScale ? run.commonAxis : scene().axis);
  drawGantt(chart);
}

function showFigures() {
  for (const button of measureButtons) {
    const [value, range] = scene().figures[button.value];
    button.setAttribute("aria-pressed", button.value === state.measure);
    button.querySelector("b").textContent = value;
    button.querySelector("small").textContent = range;
  }
  drawCurve(state.measure, state.schedule, count());
  drawParts(scene().parts);
  drawTable(run.scenes[state.schedule], count(), measures);
  one("#table-title").textContent = `Every count, under ${state.schedule}`;
  for (const note of all("[data-schedule]")) note.hidden = note.dataset.schedule !== state.schedule;
}

function showMoment() {
  const { chart } = scene();
  const moment = chart.moments.find(([, end]) => now < end);
  const [, , title, text, awaited] = moment ?? [0, 0, "The whole run", chart.summary, null];
  one("#track").style.setProperty("--now", along(now));
  one("#playhead").hidden = !moment;
  if (moment) drawWaiting(chart, now, awaited);
  one("#play").textContent = frame === null ? "Play" : "Pause";
  one("#story").setAttribute("aria-live", frame === null ? "polite" : "off");
  if (one("#story span").textContent !== text || one("#story b").textContent !== `${title}.`) {
    one("#story b").textContent = `${title}.`;
    one("#story span").textContent = text;
  }
}

function stopAt(place) {
  cancelAnimationFrame(frame);
  frame = null;
  now = Math.max(0, Math.min(place, run.steps));
  showMoment();
}

function playOrPause() {
  if (frame !== null) return stopAt(now);
  if (now === run.steps) now = 0;
  let before = null;
  frame = requestAnimationFrame(function advance(time) {
    now += (run.steps * (100 / width()) * (time - (before ?? time))) / PLAY_MS;
    before = time;
    if (now >= run.steps) return stopAt(run.steps);
    frame = requestAnimationFrame(advance);
    showMoment();
  });
  showMoment();
}

// A step stops late in a moment, when most of it is in view. Past the last comes the whole run, and then the first.
function step(forwards) {
  const places = scene().chart.moments.filter(([start, end]) => start < end).map(([start, end]) => start + 0.8 * (end - start));
  places.push(run.steps);
  if (forwards) stopAt(places.find((place) => place > now) ?? places[0]);
  else stopAt(places.findLast((place) => place < now) ?? 0);
}

function moveCount(by) {
  change({ wanted: stops()[stops().indexOf(count()) + by] ?? count() });
}

const KEYS = {
  ArrowLeft: () => moveCount(-1),
  ArrowRight: () => moveCount(1),
  " ": playOrPause,
  ",": () => step(false),
  ".": () => step(true),
  PageUp: () => step(false),
  PageDown: () => step(true),
  s: () => change({ schedule: after(schedules, state.schedule) }),
  c: () => change({ measure: after(measures, state.measure) }),
  z: () => change({ oneScale: !state.oneScale }),
};
const SLIDER_KEYS = { ArrowDown: KEYS.ArrowLeft, ArrowUp: KEYS.ArrowRight };
schedules.forEach((schedule, number) => (KEYS[number + 1] = () => change({ schedule })));

// Browsers limit how often the address may change, so it follows only when a key or a finger is lifted.
function keepPlace() {
  const place = new URLSearchParams({ schedule: state.schedule, processors: count(), curve: state.measure });
  if (location.protocol !== "about:") history.replaceState(null, "", `#${place}`); // a notebook's frame has no address
}

function goToPlace() {
  const place = new URLSearchParams(location.hash.slice(1));
  const known = (name, values, otherwise) => values.find((value) => String(value) === place.get(name)) ?? otherwise;
  change({
    schedule: known("schedule", schedules, state.schedule),
    wanted: known("processors", run.counts, state.wanted),
    measure: known("curve", measures, state.measure),
  });
}

addEventListener("keydown", (event) => {
  const action = KEYS[event.key] ?? KEYS[event.key.toLowerCase()] ?? (event.target === slider && SLIDER_KEYS[event.key]);
  const pressesAButton = event.key === " " && event.target.matches("button");
  const isReadingOn = one("#stage").getBoundingClientRect().bottom < innerHeight / 2;
  if (!action || pressesAButton || isReadingOn || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  action();
});
addEventListener("keyup", keepPlace);
addEventListener("click", (event) => {
  if (event.detail) event.target.closest("button")?.blur(); // so that Space goes on meaning "play"
  keepPlace();
});
addEventListener("hashchange", goToPlace);
addEventListener("beforeprint", () => stopAt(run.steps));

slider.addEventListener("input", () => change({ wanted: nearest(run.counts[slider.value]) }));
slider.addEventListener("change", keepPlace);
for (const button of scheduleButtons) button.addEventListener("click", () => change({ schedule: button.value }));
for (const button of measureButtons) button.addEventListener("click", () => change({ measure: button.value }));
one("#scale").addEventListener("click", KEYS.z);
one("#play").addEventListener("click", playOrPause);
one("#back").addEventListener("click", () => step(false));
one("#next").addEventListener("click", () => step(true));

function scrub(event) {
  const track = one("#track").getBoundingClientRect();
  stopAt((run.steps * (event.clientX - track.left)) / track.width);
}
one("#field").addEventListener("click", scrub);
one("#field").addEventListener("pointerdown", (event) => (press = { x: event.clientX, isDrag: false }));
one("#field").addEventListener("pointermove", (event) => {
  if (!press || !event.buttons) return;
  press.isDrag ||= Math.abs(event.clientX - press.x) > SLIP;
  if (press.isDrag) scrub(event);
});

goToPlace();
