// Drawing. Every figure arrives as text and every length as a place, so nothing here works out a result.

const one = (selector) => document.querySelector(selector);
const all = (selector) => [...document.querySelectorAll(selector)];

function element(tag, className = "", style = {}, text = "") {
  const made = Object.assign(document.createElement(tag), { className, textContent: text });
  Object.assign(made.style, style);
  return made;
}

function path(className, d) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", "path");
  made.setAttribute("class", className);
  made.setAttribute("d", d);
  return made;
}

function drawTicks(holder, side, ticks) {
  const labelled = ticks.map(([place, label]) => {
    const tick = element("div", "", { [side]: `${place}%` });
    tick.append(element("span", "", {}, label));
    return tick;
  });
  one(holder).replaceChildren(...labelled);
}

const along = (steps) => `${(100 * steps) / run.steps}%`;
const middleOf = (row, chart) => (row + 0.5) / chart.rows.length;

function drawGantt(chart) {
  const stretch = (start, end) => ({ left: along(start), width: along(end - start) });
  const band = (className, start, end) => element("div", `band ${className}`, stretch(start, end));
  const rows = chart.rows.map(() => element("div", "row"));
  const bands = [];
  const bar = (row, className, start, end, label = "") => {
    const made = element("div", `bar ${className}`, stretch(start, end));
    made.append(element("span", `digits-${String(label).length}`, {}, label));
    rows[row].append(made);
    return made;
  };

  for (const [start, end] of chart.masters) {
    bands.push(band("for-master", start, end));
    bar(0, "master", start, end);
  }
  for (const { at: [start, forked, joined, end], bars, last } of chart.calls) {
    bands.push(band("for-fork", start, end), band("for-last", forked, joined));
    if (forked > start) bar(0, "fork", start, forked);
    if (end > joined) bar(0, "fork", joined, end);
    bars.forEach(([began, finished, size, stalled], row) => {
      if (!size) return;
      const share = bar(row, row === last && bars.length > 1 ? "share last" : "share", began, finished, size);
      if (stalled) share.prepend(element("i", "stall", { height: `${stalled}%` }));
    });
  }
  one("#played").replaceChildren(...bands, ...rows);
  one("#to-come").replaceChildren(...chart.rows.map(() => element("div", "row")));
  one("#names").replaceChildren(...chart.rows.map((processor) => {
    const name = element("div", "row");
    name.append(element("span", "", {}, processor));
    return name;
  }));
  one("#gantt").style.setProperty("--rows", chart.rows.length);
  one("#fork-key").hidden = !one("#played .fork");
  one("#stall-key").hidden = !one("#played .stall");
  for (const key of all("#bars-key .parallel")) key.hidden = chart.rows.length === 1;
}

// A line runs from each processor that waits to the one that it waits for.
function drawWaiting(chart, now, awaited) {
  const call = chart.calls.find(({ at: [, forked, , end] }) => forked <= now && now < end);
  const isAtWork = (row) => (call ? now < call.bars[row][1] || row === call.last : row === 0);
  const dots = [];
  const lines = [];
  chart.rows.forEach((_, row) => {
    const y = middleOf(row, chart);
    dots.push(element("i", isAtWork(row) ? "works" : "waits", { top: `${100 * y}%` }));
    if (awaited === null || isAtWork(row)) return;
    const target = middleOf(awaited, chart);
    const bulge = 0.4 + 0.9 * Math.abs(target - y);
    lines.push(path("", `M0 ${y}C${bulge} ${y} ${bulge} ${target} 0 ${target}`));
  });
  one("#playhead svg").replaceChildren(...lines);
  one("#playhead div").replaceChildren(...dots);
}

// A point of a line is its place across, its height, and then any range and bound.
function drawCurve(measure, schedule, count) {
  const { meaning, up, lines, points, source } = curves.measures[measure];
  const through = (line, entry) => line.map((point) => `${point[0]} ${100 - point[entry]}`).join("L");
  const dot = (className, [x, y]) => element("i", className, { left: `${x}%`, bottom: `${y}%` });
  const own = Object.values(lines[schedule]);
  const hasRange = own.length > 1 && own.some((point) => point[3] > point[2]);
  const hasBound = own.length > 1 && own[0].length > 4;

  const paths = [];
  if (hasRange) paths.push(path("range", `M${through(own, 2)}L${through([...own].reverse(), 3)}Z`));
  for (const [name, line] of Object.entries(lines)) {
    if (name !== schedule) paths.push(path("other", `M${through(Object.values(line), 1)}`));
  }
  if (hasBound) paths.push(path("bound", `M${through(own, 4)}`));
  paths.push(path("own", `M${through(own, 1)}`));
  one("#curve svg").replaceChildren(...paths);

  const measured = points.flatMap((point) => [
    dot("measured", point),
    element("span", "", { left: `${point[0]}%`, bottom: `${point[1]}%` }, point[2]),
  ]);
  one("#points").replaceChildren(...own.map((point) => dot("stop", point)), dot("here", lines[schedule][count]), ...measured);
  drawTicks("#curve .up", "bottom", up);
  drawTicks("#curve .across", "left", curves.across);
  one("#beyond").hidden = curves.extrapolation === null;
  one("#beyond").style.left = `${curves.extrapolation}%`;
  one("#meaning").textContent = meaning;
  one("#range-key").hidden = !hasRange;
  one("#bound-key").hidden = !hasBound;
  one("#measured-key").hidden = !points.length;
  one("#measured-key span").textContent = source;
}

function drawParts(parts) {
  all("#parts tr").forEach((row, number) => {
    const [seconds, percentage, length] = parts[number];
    const bar = row.querySelector("i");
    bar.style.width = `${Math.min(Math.abs(length), 100)}%`;
    bar.classList.toggle("negative", length < 0);
    row.cells[2].textContent = seconds;
    row.cells[3].textContent = percentage;
  });
}

function drawTable(scenes, count, measures) {
  const rows = Object.entries(scenes).map(([its, { figures, marks }]) => {
    const row = element("tr", Number(its) === count ? "current" : "");
    const cells = measures.map((measure) => {
      const [value, range] = figures[measure];
      const cell = element("td", "", {}, value);
      if (range) cell.append(element("small", "", {}, ` (${range})`));
      return cell;
    });
    row.append(element("td", "", {}, its), ...cells, element("td", "text muted", {}, marks.join(", ")));
    return row;
  });
  one("#table tbody").replaceChildren(...rows);
}
