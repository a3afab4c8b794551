// Stepping, and the address that keeps the place: `page.html?practice&fractions#8`.

const steps = [...document.querySelectorAll(".step")];
const chapters = [...document.querySelectorAll("nav button")];
const switches = [practiceButton, fractionsButton];
const back = document.getElementById("back");
const next = document.getElementById("next");
const terms = document.getElementById("terms");
const hasAddress = location.protocol !== "about:"; // a notebook's frame has none
const onProjector = matchMedia("(min-width: 760px) and (min-height: 500px)"); // as in screen.css
const SIZES = [1, 0.95, 0.9, 0.85, 0.8, 0.75, 0.7];
let current = 0;

function show(wanted) {
  current = Math.min(Math.max(wanted, 0), steps.length - 1);
  steps.forEach((step, place) => { step.hidden = place !== current; });
  chapters.forEach((button, place) => button.setAttribute("aria-current", place == steps[current].dataset.chapter));
  back.disabled = current === 0;
  next.disabled = current === steps.length - 1;
  document.getElementById("place").textContent = `${current + 1} / ${steps.length}`;
  showWorking(null);
  beginPractice(steps[current]);
  dispatchEvent(new Event("stepped"));
  fit();
  scrollTo(0, 0);
}

// A step with long names or many variables shrinks until it needs no scrolling, if it can and still be read.
function fit() {
  const step = steps[current];
  const isTooTall = () => onProjector.matches && document.documentElement.scrollHeight > innerHeight;
  const isTooWide = (sheet) => sheet.scrollWidth > sheet.clientWidth;
  if (step.matches(".exploring")) return sizeLabels(step);
  for (const size of SIZES) {
    step.style.setProperty("--fit", size);
    if (!isTooTall() && ![...step.querySelectorAll(".sheet")].some(isTooWide)) break;
  }
  sizeLabels(step);
}

// A picture's labels shrink with it. picture.css stops them, once it knows how large a pixel is in the picture's units.
function sizeLabels(step) {
  const drawing = step.querySelector(".plot > svg");
  drawing?.style.setProperty("--pixel", `${1 / drawing.getScreenCTM().a}px`);
}

// The address names each switch that is not as the page was saved.
function address() {
  const settings = switches
    .filter((button) => isPressed(button) !== button.wasSavedOn)
    .map((button) => (isPressed(button) ? button.id : `${button.id}=off`));
  const url = new URL(location);
  url.search = settings.join("&");
  url.hash = current + 1;
  return url;
}

function keepAddress() {
  if (hasAddress) history.replaceState({ isAskingSecond: isAskingSecond(steps[current]) }, "", address());
}

// Each step is an entry in the history, so that the browser's own Back goes to the step before.
function go(wanted) {
  const before = current;
  show(wanted);
  if (hasAddress && current !== before) history.pushState(null, "", address());
}

// An unanswered question first gives up its answer, so that a lecturer can ask the class and then click.
function goOn() {
  if (isAsking(steps[current])) showAnswer(steps[current]);
  else go(current + 1);
  fit();
}

function showAddressed() {
  show((parseInt(location.hash.slice(1)) || 1) - 1);
  if (history.state?.isAskingSecond && isAsking(steps[current])) setProgress(steps[current], Picked.FIRST_CHOICE);
  fit();
}

function isPlainKey(event) {
  return !(event.altKey || event.ctrlKey || event.metaKey || terms.open || event.target.matches("input"));
}

function makeSwitch(button, onSwitch) {
  const setting = new URLSearchParams(location.search).get(button.id);
  button.wasSavedOn = isPressed(button);
  if (setting !== null) button.setAttribute("aria-pressed", setting !== "off");
  button.addEventListener("switched", onSwitch);
  button.onclick = () => {
    button.setAttribute("aria-pressed", !isPressed(button));
    button.dispatchEvent(new Event("switched"));
    keepAddress();
  };
}

makeSwitch(fractionsButton, showNumbers);
makeSwitch(practiceButton, () => {
  nameChapters();
  show(current);
});
back.onclick = () => go(current - 1);
next.onclick = goOn;
chapters.forEach((button, place) => {
  button.onclick = () => go(steps.findIndex((step) => step.dataset.chapter == place));
});
document.getElementById("show-terms").onclick = () => terms.showModal();

// A presenter's clicker sends Page Up and Page Down.
const keys = {
  ArrowLeft: back.onclick,
  PageUp: back.onclick,
  ArrowRight: goOn,
  PageDown: goOn,
  Home: () => go(0),
  End: () => go(steps.length - 1),
};
addEventListener("keydown", (event) => {
  if (!(event.key in keys) || event.defaultPrevented || !isPlainKey(event)) return;
  event.preventDefault();
  keys[event.key]();
});
addEventListener("click", fit);
addEventListener("resize", fit);
addEventListener("popstate", () => {
  showAddressed();
  keepAddress(); // an earlier entry may have other switches
});
if (hasAddress) history.scrollRestoration = "manual";
if (isPressed(fractionsButton)) showNumbers();
nameChapters();
showAddressed();
