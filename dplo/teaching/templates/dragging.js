// Dragging the right-hand side. Nothing here pivots: `atlas` holds the solver's bases, each as functions of the
// right-hand side, and the optimal one at a point is the one that is feasible there.

const dragButton = document.getElementById("drag");
const explorer = document.getElementById("explorer");
const inputs = [...explorer.querySelectorAll("input")];
const ROUNDING = 1e-12; // a sum this much smaller than its terms is zero
const GRAINS_FOR_A_KEY = 5;
const ARROWHEAD = 14;
let dragged = null; // while the explorer is open: { step, layer, rhs, held }

// ---- The numbers at a point

function evaluate([constant, across, up], [x, y]) {
  const terms = [constant, across * x, up * y];
  const sum = terms[0] + terms[1] + terms[2];
  return Math.abs(sum) <= ROUNDING * Math.max(...terms.map(Math.abs)) ? 0 : sum;
}

function areEqual(a, b) {
  return Math.abs(a - b) <= ROUNDING * Math.max(Math.abs(a), Math.abs(b));
}

// Each basic variable, with its value and any bound that it violates.
function valuesAt(basis, rhs) {
  return basis.variables.map((variable) => {
    const value = evaluate(variable.value, rhs);
    const lower = variable.lower ? evaluate(variable.lower, rhs) : -Infinity;
    const upper = variable.upper ? evaluate(variable.upper, rhs) : Infinity;
    const nearest = Math.min(Math.max(value, lower), upper);
    return { ...variable, value, bound: nearest, isOut: !areEqual(value, nearest) };
  });
}

const isFeasible = (basis, rhs) => !valuesAt(basis, rhs).some((variable) => variable.isOut);

// Where optimal bases tie, a restart keeps the one that it holds.
function optimalAt(rhs, held) {
  const feasible = atlas.bases.slice(0, atlas.optimal).filter((basis) => isFeasible(basis, rhs));
  return feasible.includes(held) ? held : feasible[0];
}

function asFraction(value) {
  for (let denominator = 1; denominator <= 1000; denominator++) {
    const numerator = Math.round(value * denominator);
    if (areEqual(numerator, value * denominator)) return denominator > 1 ? `${numerator}/${denominator}` : `${numerator}`;
  }
  return `≈${asDecimal(value, value)}`;
}

// Four digits, or all of a decimal that soon ends, or as many as tell it from a rival.
function asDecimal(value, rival) {
  const rounded = (number, digits) => Number(number.toPrecision(digits));
  let digits = areEqual(rounded(value, 9), value) ? 9 : 4;
  while (!areEqual(value, rival) && rounded(value, digits) === rounded(rival, digits)) digits++;
  return `${rounded(value, digits)}`;
}

function written(value, rival = value) {
  return (isPressed(fractionsButton) ? asFraction(value) : asDecimal(value, rival)).replace("-", "−");
}

// ---- The panel

function finding(rhs, held, optimal) {
  const at = `At (${rhs.map((value) => written(value)).join(", ")})`;
  const violations = valuesAt(held, rhs).filter((variable) => variable.isOut).map(({ name, value, bound }) =>
    `${name} = ${written(value, bound)} is ${value < bound ? "below" : "above"} ${written(bound, value)}`);
  if (violations.length) {
    const remedy = optimal ? `A restart must pivot, and ${optimal.name} is optimal.` : atlas.elsewhere;
    return `${at} the held basis is not feasible: ${violations.join(" and ")}. ${remedy}`;
  }
  if (!optimal) return `${at} the held basis is feasible. ${atlas.elsewhere}`;
  if (optimal === held) return `${at} the held basis is feasible, and so still optimal. A restart takes no pivot.`;
  const isAsGood = areEqual(evaluate(held.objective, rhs), evaluate(optimal.objective, rhs));
  return `${at} the held basis is feasible, ${isAsGood ? "and as good as" : "but worse than"} ${optimal.name}.`;
}

function addLine(table, name, text, style = "") {
  const line = table.tBodies[0].insertRow();
  line.className = style;
  line.insertCell().textContent = name;
  line.insertCell().textContent = text;
}

function fillTable(table, role, basis, rhs) {
  table.caption.textContent = `${role}: ${basis ? basis.name : "none"}`;
  table.tBodies[0].replaceChildren();
  if (!basis) return;
  for (const { name, value, bound, isOut } of valuesAt(basis, rhs)) {
    addLine(table, name, written(value, bound), isOut ? "out-of-bounds" : "");
  }
  addLine(table, "objective", written(evaluate(basis.objective, rhs)), "objective");
  basis.duals.forEach((dual, i) => {
    addLine(table, `dual of ${atlas.rows[i]}`, isPressed(fractionsButton) ? dual.fraction : dual.decimal);
  });
}

// ---- The picture

function toPixel(rhs) {
  const [across, up] = rhs.map((value, i) => (value - atlas.low[i]) / (atlas.high[i] - atlas.low[i]));
  return [across * atlas.size[0], (1 - up) * atlas.size[1]];
}

function draw(kind, style, attributes) {
  const shape = document.createElementNS(dragged.layer.namespaceURI, kind);
  shape.setAttribute("class", `live ${style}`);
  for (const [name, value] of Object.entries(attributes)) shape.setAttribute(name, value);
  dragged.layer.append(shape);
}

function drawOutline(style, { outline }) {
  if (outline.length === 1) draw("circle", style, { cx: outline[0][0], cy: outline[0][1], r: 8 });
  else draw("polygon", style, { points: outline.join(" ") });
}

function drawArrow(style, [x0, y0], [x1, y1]) {
  const length = Math.hypot(x1 - x0, y1 - y0);
  if (length < ARROWHEAD) return;
  const dx = (ARROWHEAD * (x1 - x0)) / length;
  const dy = (ARROWHEAD * (y1 - y0)) / length;
  const corner = (side) => [x1 - dx + side * dy, y1 - dy - side * dx];
  draw("polyline", style, { points: [[x0, y0], corner(0)].join(" ") });
  draw("polygon", `${style} head`, { points: [[x1, y1], corner(0.45), corner(-0.45)].join(" ") });
}

// The basic columns, each times its value, laid end to end.
function drawParts(held, rhs) {
  const parts = valuesAt(held, rhs).filter((variable) => variable.column);
  let start = [0, 0];
  for (const { column, value, isOut } of parts.sort((a, b) => a.isOut - b.isOut)) {
    const end = start.map((coordinate, i) => coordinate + value * column[i]);
    drawArrow(isOut ? "part negative" : "part", toPixel(start), toPixel(end));
    start = end;
  }
}

function placeHandle(handle, rhs) {
  const box = handle.previousElementSibling.viewBox.baseVal;
  const [x, y] = toPixel(rhs);
  handle.style.left = `${(100 * (x - box.x)) / box.width}%`;
  handle.style.top = `${(100 * (y - box.y)) / box.height}%`;
}

function showDragged() {
  if (!dragged) return;
  const { step, layer, rhs, held } = dragged;
  const optimal = optimalAt(rhs, held);
  layer.replaceChildren();
  drawOutline("held", held);
  if (optimal && optimal !== held) drawOutline("next", optimal);
  drawParts(held, rhs);
  const [cx, cy] = toPixel(rhs);
  draw("circle", "vertex", { cx, cy, r: 7 });
  placeHandle(step.querySelector(".handle"), rhs);

  explorer.querySelector(".finding").textContent = finding(rhs, held, optimal);
  fillTable(document.getElementById("held"), "Held", held, rhs);
  fillTable(document.getElementById("optimal"), "Optimal here", optimal, rhs);
  document.getElementById("hold").disabled = !optimal || optimal === held;
  inputs.forEach((input, i) => { if (input !== document.activeElement) input.value = rhs[i]; });
}

// ---- Opening, moving and closing

function openExplorer() {
  if (dragged) return;
  const step = currentStep();
  const handle = step.querySelector(".handle");
  const inside = step.querySelector(".inside");
  const layer = document.createElementNS(inside.namespaceURI, "g");
  inside.insertBefore(layer, inside.querySelector(".column, .basis"));
  dragged = { step, layer, rhs: JSON.parse(handle.dataset.rhs), held: atlas.bases[handle.dataset.held] };
  step.classList.add("exploring");
  step.append(explorer);
  explorer.hidden = false;
  dragButton.setAttribute("aria-pressed", true);
  showDragged();
}

function closeExplorer() {
  if (!dragged) return;
  const handle = dragged.step.querySelector(".handle");
  placeHandle(handle, JSON.parse(handle.dataset.rhs));
  document.activeElement.blur(); // so that the arrow keys step again
  dragged.layer.remove();
  dragged.step.classList.remove("exploring");
  explorer.hidden = true;
  dragButton.setAttribute("aria-pressed", false);
  dragged = null;
}

// The solver's bases are known only inside the picture.
function moveTo(rhs) {
  dragged.rhs = rhs.map((value, i) => {
    const grain = atlas.grain[i];
    const least = Math.ceil(atlas.low[i] / grain) * grain;
    const most = Math.floor(atlas.high[i] / grain) * grain;
    return Number(Math.min(Math.max(value, least), most).toPrecision(15));
  });
  showDragged();
}

function followPointer(event) {
  const frame = dragged.step.querySelector(".frame");
  const { x, y } = new DOMPoint(event.clientX, event.clientY).matrixTransform(frame.getScreenCTM().inverse());
  const places = [x / atlas.size[0], 1 - y / atlas.size[1]];
  const rhs = places.map((place, i) => atlas.low[i] + place * (atlas.high[i] - atlas.low[i]));
  moveTo(rhs.map((value, i) => Math.round(value / atlas.grain[i]) * atlas.grain[i]));
}

function followKey(event) {
  if (event.key === "Escape") closeExplorer();
  const direction = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowDown: [0, -1], ArrowUp: [0, 1] }[event.key];
  if (!direction || !isPlainKey(event) || !(dragged || event.target.matches(".handle"))) return;
  event.preventDefault();
  openExplorer();
  const grains = event.shiftKey ? 1 : GRAINS_FOR_A_KEY;
  moveTo(dragged.rhs.map((value, i) => evaluate([value, atlas.grain[i], 0], [grains * direction[i], 0])));
}

for (const handle of document.querySelectorAll(".handle")) {
  const plot = handle.parentElement;
  placeHandle(handle, JSON.parse(handle.dataset.rhs));
  handle.onclick = openExplorer;
  plot.onpointerdown = (event) => {
    const isScrolling = event.pointerType === "touch" && !dragged && event.target !== handle;
    if (isScrolling || event.button) return;
    openExplorer();
    plot.setPointerCapture(event.pointerId);
    if (event.target !== handle) followPointer(event);
  };
  plot.onpointermove = (event) => {
    if (dragged && plot.hasPointerCapture(event.pointerId)) followPointer(event);
  };
}
inputs.forEach((input, row) => {
  input.oninput = () => {
    if (Number.isFinite(input.valueAsNumber)) moveTo(dragged.rhs.map((value, i) => (i === row ? input.valueAsNumber : value)));
  };
  input.onblur = showDragged;
});
document.getElementById("hold").onclick = () => {
  dragged.held = optimalAt(dragged.rhs, dragged.held);
  showDragged();
};
document.getElementById("return").onclick = closeExplorer;
dragButton.onclick = () => {
  if (dragged) return closeExplorer();
  openExplorer();
  dragged.step.querySelector(".plot").scrollIntoView(); // on a phone, so that the numbers show under it
};
fractionsButton.addEventListener("switched", showDragged);
addEventListener("keydown", followKey);
addEventListener("beforeprint", closeExplorer);
addEventListener("stepped", () => {
  closeExplorer();
  dragButton.disabled = !currentStep().querySelector(".handle");
});
