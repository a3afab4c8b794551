// Dragging the right-hand side. Nothing here pivots: `known` holds the solver's bases, each as exact functions of the
// right-hand side, and the optimal one at a point is the one that is feasible there.

const dragButton = document.getElementById("drag");
const explorer = document.getElementById("explorer");
const inputs = [...explorer.querySelectorAll("input")];
const GRAINS_FOR_A_KEY = 5;
const ARROWHEAD = 14;
let dragged = null; // while the explorer is open: { step, layer, rhs, held }

// ---- The numbers at a point

function evaluate(coefficients, [x, y]) {
  const [constant, across, up] = coefficients.map(Fraction.of);
  return constant.plus(across.times(x)).plus(up.times(y));
}

// Each basic variable, with its value and any bound that it violates.
function valuesAt(basis, rhs) {
  return basis.variables.map((variable) => {
    const value = evaluate(variable.value, rhs);
    const lower = variable.lower && evaluate(variable.lower, rhs);
    const upper = variable.upper && evaluate(variable.upper, rhs);
    const bound = value.within(lower, upper);
    return { ...variable, value, lower, upper, bound, isOut: !value.equals(bound) };
  });
}

const isFeasible = (basis, rhs) => !valuesAt(basis, rhs).some((variable) => variable.isOut);
const floats = (rhs) => rhs.map((value) => value.float);
const isInPicture = (rhs) => floats(rhs).every((value, i) => known.axes[i].low <= value && value <= known.axes[i].high);

// Where optimal bases tie, a restart keeps the one that it holds.
function optimalAt(rhs, held) {
  const optimal = known.bases.slice(0, known.optimal);
  if (optimal.includes(held) && isFeasible(held, rhs)) return held;
  return optimal.find((basis) => isFeasible(basis, rhs));
}

// ---- The panel

// In practice mode, the optimal basis would tell where the pivots of an unfinished solve lead.
const isOptimumSecret = () => isPressed(practiceButton) && dragged.step.matches(".unsolved");

function feasibility(rhs, held) {
  const violations = valuesAt(held, rhs).filter((variable) => variable.isOut).map(({ name, value, bound }) =>
    `${name} = ${written(value, bound)} is ${value.isBelow(bound) ? "below" : "above"} ${written(bound, value)}`);
  return violations.length ? `not feasible: ${violations.join(" and ")}` : "feasible";
}

function finding(rhs, held, optimal) {
  const where = isInPicture(rhs) ? "" : ", beyond the picture,";
  const state = `At (${rhs.map((value) => written(value)).join(", ")})${where} the held basis is ${feasibility(rhs, held)}`;
  if (isOptimumSecret()) return `${state}. Practice hides the optimal basis until this solve ends.`;
  if (!optimal && where) return `${state}. No basis of the picture is optimal there: add the point with --rhs.`;
  if (!optimal) return `${state}. ${known.elsewhere}`;
  if (optimal === held) return `${state}, and so still optimal. A restart takes no pivot.`;
  if (!isFeasible(held, rhs)) return `${state}. A restart must pivot, and ${optimal.name} is optimal.`;
  const isAsGood = evaluate(held.objective, rhs).equals(evaluate(optimal.objective, rhs));
  return `${state}, ${isAsGood ? "and as good as" : "but worse than"} ${optimal.name}.`;
}

function addLine(table, name, text, style = "") {
  const line = table.tBodies[0].insertRow();
  line.className = style;
  line.insertCell().textContent = name;
  line.insertCell().textContent = text;
}

function fillTable(table, role, basis, rhs, otherwise) {
  table.caption.textContent = `${role}: ${basis ? basis.name : otherwise}`;
  table.tBodies[0].replaceChildren();
  if (!basis) return;
  for (const { name, value, lower, upper, isOut } of valuesAt(basis, rhs)) {
    addLine(table, name, written(value, lower, upper), isOut ? "out-of-bounds" : "");
  }
  addLine(table, "objective", written(evaluate(basis.objective, rhs)), "objective");
  basis.duals.forEach((dual, i) => addLine(table, `dual of ${known.axes[i].name}`, written(Fraction.of(dual))));
}

function fillPanel(rhs, held, optimal) {
  const isUnknown = isOptimumSecret() || !isInPicture(rhs);
  explorer.classList.remove("waiting");
  explorer.querySelector(".finding").textContent = finding(rhs, held, optimal);
  fillTable(document.getElementById("held"), "Held", held, rhs);
  fillTable(document.getElementById("optimal"), "Optimal here", optimal, rhs, isUnknown ? "?" : "none");
  document.getElementById("hold").disabled = !optimal || optimal === held;
  inputs.forEach((input, i) => { if (input !== document.activeElement) input.value = rhs[i].float; });
}

// On an upright phone the panel floats, since the picture must not move under the finger. It takes the end of the
// screen that has more room beside the picture, unless it would cover the dot there.
function dockPanel() {
  if (!dragged) return;
  const plot = dragged.step.querySelector(".plot").getBoundingClientRect();
  const dot = dragged.step.querySelector(".handle").getBoundingClientRect();
  const floor = document.querySelector(".controls").getBoundingClientRect().top;
  const fitsAbove = dot.top >= explorer.offsetHeight;
  const fitsBelow = floor - dot.bottom >= explorer.offsetHeight;
  const hasMoreRoomAbove = plot.top > floor - plot.bottom;
  explorer.classList.toggle("above", fitsAbove === fitsBelow ? hasMoreRoomAbove : fitsAbove);
}

// ---- The picture

function toPixel(point) {
  const [across, up] = known.axes.map(({ low, high, pixels }, i) => (pixels * (point[i] - low)) / (high - low));
  return [across, known.axes[1].pixels - up];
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
    const end = start.map((coordinate, i) => coordinate + value.float * column[i]);
    drawArrow(isOut ? "part negative" : "part", toPixel(start), toPixel(end));
    start = end;
  }
}

const stepRhs = (handle) => handle.dataset.rhs.split(" ").map(Fraction.of);
const intoPicture = (rhs) => known.axes.map(({ first, last }, i) => rhs[i].within(Fraction.of(first), Fraction.of(last)));

// The handle of a point beyond the picture waits at its edge.
function placeHandle(handle, rhs) {
  const box = handle.previousElementSibling.viewBox.baseVal;
  const [x, y] = toPixel(floats(intoPicture(rhs)));
  handle.style.left = `${(100 * (x - box.x)) / box.width}%`;
  handle.style.top = `${(100 * (y - box.y)) / box.height}%`;
}

function showDragged() {
  if (!dragged) return;
  const { step, layer, rhs, held } = dragged;
  const optimal = isOptimumSecret() ? undefined : optimalAt(rhs, held);
  layer.replaceChildren();
  drawOutline("held", held);
  if (optimal && optimal !== held) drawOutline("next", optimal);
  if (isInPicture(rhs)) {
    drawParts(held, rhs);
    const [cx, cy] = toPixel(floats(rhs));
    draw("circle", "vertex", { cx, cy, r: 7 });
  }
  placeHandle(step.querySelector(".handle"), rhs);
  fillPanel(rhs, held, optimal);
  dockPanel();
}

// ---- Opening, moving and closing

function openExplorer() {
  if (dragged) return;
  const step = currentStep();
  const handle = step.querySelector(".handle");
  const inside = step.querySelector(".inside");
  const layer = document.createElementNS(inside.namespaceURI, "g");
  inside.insertBefore(layer, inside.querySelector(".column, .basis"));
  dragged = { step, layer, rhs: stepRhs(handle), held: known.bases[handle.dataset.held] };
  step.classList.add("exploring");
  step.append(explorer);
  explorer.hidden = false;
  dragButton.setAttribute("aria-pressed", true);
  showDragged();
}

function closeExplorer() {
  if (!dragged) return;
  const handle = dragged.step.querySelector(".handle");
  document.activeElement.blur(); // so that the arrow keys step again. A field that loses focus redraws the drag
  placeHandle(handle, stepRhs(handle));
  dragged.layer.remove();
  dragged.step.classList.remove("exploring");
  explorer.hidden = true;
  dragButton.setAttribute("aria-pressed", false);
  dragged = null;
}

function moveTo(rhs) {
  dragged.rhs = rhs;
  showDragged();
}

const grains = (count, axis) => Fraction.of(axis.grain).times(new Fraction(BigInt(count)));

function followPointer(event) {
  const frame = dragged.step.querySelector(".frame");
  const { x, y } = new DOMPoint(event.clientX, event.clientY).matrixTransform(frame.getScreenCTM().inverse());
  const fromCorner = [x, known.axes[1].pixels - y];
  const rhs = known.axes.map((axis, i) => {
    const value = axis.low + (fromCorner[i] / axis.pixels) * (axis.high - axis.low);
    return grains(Math.round(value / Fraction.of(axis.grain).float), axis);
  });
  moveTo(intoPicture(rhs));
}

function followTyping(input, row) {
  if (Math.abs(input.valueAsNumber) <= known.largest) {
    moveTo(dragged.rhs.with(row, Fraction.of(`${input.valueAsNumber}`)));
    return;
  }
  const limit = written(Fraction.of(`${known.largest}`));
  explorer.classList.add("waiting");
  explorer.querySelector(".finding").textContent = `Type a number for ${known.axes[row].name}, from −${limit} to ${limit}.`;
}

function followKey(event) {
  if (event.key === "Escape") closeExplorer();
  const direction = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowDown: [0, -1], ArrowUp: [0, 1] }[event.key];
  if (!direction || !isPlainKey(event) || !(dragged || event.target.matches(".handle"))) return;
  event.preventDefault();
  openExplorer();
  const count = event.shiftKey ? 1 : GRAINS_FOR_A_KEY;
  moveTo(intoPicture(known.axes.map((axis, i) => dragged.rhs[i].plus(grains(count * direction[i], axis)))));
}

for (const handle of document.querySelectorAll(".handle")) {
  const plot = handle.parentElement;
  placeHandle(handle, stepRhs(handle));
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
  input.oninput = () => followTyping(input, row);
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
  dragged.step.querySelector(".plot").scrollIntoView(); // on a phone, so that the panel has room under it
  dockPanel();
};
fractionsButton.addEventListener("switched", showDragged);
addEventListener("keydown", followKey);
addEventListener("scroll", dockPanel);
addEventListener("resize", dockPanel);
addEventListener("beforeprint", closeExplorer);
addEventListener("stepped", () => {
  closeExplorer();
  dragButton.disabled = !currentStep().querySelector(".handle");
});
