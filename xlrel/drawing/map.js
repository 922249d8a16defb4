"use strict";
// The script of the offline map. A user's text only ever goes into the page as text nodes.

const network = JSON.parse(document.getElementById("network").textContent);
const byId = (id) => document.getElementById(id);
const canvas = byId("map");
const pen = canvas.getContext("2d");
const INK = "#1A1A1A", PALE = "#C4C4C4", GREY = "#6B6B6B", BLUE = "#0072B2", SHUT = "#D55E00", BEHIND = "#56B4E9";
const REACH = 8; // pixels within which the pointer is on something
const MOST_NAMES = 5000;

const view = { x: 0, y: 0, scale: 1, whole: 1 };
const stuck = new Set();
let burst = null; // the line that was clicked
let plan = null;
let found = null; // the valve or consumer that was looked for

// Shut-offs, by the same rules as `xlrel isolate`.

const valvesOf = network.zones.map(() => []);
for (const valve of network.valves) {
  if (valve.sides[0] !== valve.sides[1]) valve.sides.forEach((zone) => valvesOf[zone].push(valve));
}

function spread(starts, passes) {
  const reached = new Set(starts);
  for (const zone of reached) {
    for (const valve of valvesOf[zone]) if (passes(valve)) valve.sides.forEach((side) => reached.add(side));
  }
  return reached;
}

function wetZones(shut) {
  const starts = network.sources.map((source) => source.zone).filter((zone) => !shut.has(zone));
  return spread(starts, (valve) => valve.status === "open" && !valve.sides.some((zone) => shut.has(zone)));
}

const usuallyWet = wetZones(new Set());

function shutOff(zone) {
  const shut = spread([zone], (valve) => stuck.has(valve));
  const wet = wetZones(shut);
  const around = network.valves.filter((valve) => shut.has(valve.sides[0]) !== shut.has(valve.sides[1]));
  const close = around.filter((valve) => valve.status === "open");
  const anyIn = (zones, set) => zones.some((each) => set.has(each));
  const dry = network.consumers.filter((c) => anyIn(c.zones, usuallyWet) && !anyIn(c.zones, wet));
  return {
    shut,
    dry,
    behind: new Set([...usuallyWet].filter((each) => !wet.has(each) && !shut.has(each))),
    mustClose: close.filter((valve) => anyIn(valve.sides, wet)),
    canSkip: close.filter((valve) => !anyIn(valve.sides, wet)),
    alreadyClosed: around.filter((valve) => valve.status === "closed"),
    sources: network.sources.filter((source) => shut.has(source.zone)),
    pipes: [...new Set(network.lines.filter((l) => l.pipe !== null && shut.has(l.zone)).map((l) => l.pipe))],
    dryInside: dry.filter((consumer) => anyIn(consumer.zones, shut)),
    dryBehind: dry.filter((consumer) => !anyIn(consumer.zones, shut)),
  };
}

// The side panel and the key.

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  for (const child of children) made.append(child);
  return made;
}

const figure = (value, places = 0) => value.toLocaleString("en", { maximumFractionDigits: places });
const note = (text) => element("p", { className: "note" }, text);

function section(id, heading, className, items, show) {
  if (!items.length) return [];
  const list = element("ul", { id, className }, ...items.slice(0, MOST_NAMES).map(show));
  const more = items.length > MOST_NAMES ? [note(`and ${figure(items.length - MOST_NAMES)} more`)] : [];
  return [element("h3", {}, `${heading} (${figure(items.length)})`), list, ...more];
}

function valveItem(valve) {
  const box = element("input", { type: "checkbox", checked: stuck.has(valve) });
  box.addEventListener("change", () => {
    if (!stuck.delete(valve)) stuck.add(valve);
    update();
  });
  const name = element("span", {}, element("b", {}, valve.id), " ", element("small", {}, valve.place));
  return element("li", {}, name, element("label", {}, box, "stuck"));
}

function describePlan() {
  const total = (name) => plan.dry.reduce((sum, consumer) => sum + (consumer[name] || 0), 0);
  const loss = [`${figure(plan.dry.length)} consumer${plan.dry.length === 1 ? "" : "s"}`];
  if (total("people")) loss.push(`${figure(total("people"))} people`);
  if (total("demand")) loss.push(`${figure(total("demand"), 2)} l/s`);
  const named = (item) => element("li", {}, element("span", {}, item.id ?? item));
  const split = network.lines.some((line) => line.pipe === burst.pipe && line.zone !== burst.zone);
  return [
    element("p", {}, `Zone ${network.zones[burst.zone]}. Without water: ${plan.dry.length ? loss.join(", ") : "nobody"}.`),
    ...(split ? [note("A valve part-way along splits this pipe. The plan is for the part that is marked.")] : []),
    ...(usuallyWet.has(burst.zone) ? [] : [note("No source reaches this pipe even now.")]),
    ...section("must-close", "Close", "valves", plan.mustClose, valveItem),
    ...section("sources", "Stop these sources, which lie inside", "names", plan.sources, named),
    ...section("can-skip", "Can be skipped: no water on the far side", "valves", plan.canSkip, valveItem),
    ...section("stuck", "Will not close", "valves", [...stuck], valveItem),
    ...section("already-closed", "Already closed", "names", plan.alreadyClosed, named),
    ...section("dry-inside", "Consumers dry inside", "names", plan.dryInside, named),
    ...section("dry-behind", "Consumers dry behind", "names", plan.dryBehind, named),
    ...section("pipes", "Pipes inside", "names", plan.pipes, named),
  ];
}

function describe() {
  if (found) return [element("h2", {}, found.id), element("p", {}, tipOf(found))];
  if (!burst) return [note("Click a pipe to see its shut-off. Scroll to zoom, and drag to move.")];
  const heading = element("h2", { id: "burst" }, `Burst of pipe ${burst.pipe}`);
  return [heading, ...(plan ? describePlan() : [note("This pipe is closed: there is nothing to shut off.")])];
}

function keyEntries() {
  const entries = plan
    ? [["✕", INK, "Burst"], ["━", SHUT, "Shut"], ["━", BEHIND, "Dry behind"], ["■", INK, "Close"], ["□", INK, "Can be skipped"]]
    : [["━", byId("show-risk").checked ? PALE : network.palette[0], "Pipe"], ["■", INK, "Valve"]];
  entries.push(["▲", BLUE, "Source"]);
  if (plan) entries.push(["○", INK, "Consumer without water"]);
  else if (byId("show-risk").checked) {
    entries.push(...network.classes.map((risk) => ["●", risk.colour, `${risk.label} a year`]));
    if (network.consumers.some((consumer) => consumer.risk === null)) entries.push(["✕", INK, "No supply"]);
  } else {
    entries[0][2] = "Pipe, in its zone's colour";
    if (network.valves.some((valve) => valve.status === "closed")) entries.push(["□", INK, "Closed valve"]);
    if (network.valves.some((valve) => valve.status === "stuck")) entries.push(["✕", INK, "Stuck valve"]);
  }
  return entries.map(([sign, colour, text]) => {
    const mark = element("b", {}, sign);
    mark.style.color = colour;
    return element("li", {}, mark, text);
  });
}

function update() {
  plan = burst && burst.zone !== null ? shutOff(burst.zone) : null;
  byId("plan").replaceChildren(...describe());
  byId("key").replaceChildren(...keyEntries());
  redraw();
}

function choose(item) {
  stuck.clear();
  burst = item && "pipe" in item ? item : null;
  found = burst ? null : item;
  update();
}

// Drawing. `at` is always a flat list: x, y, x, y and so on.

const screenX = (x) => (x - view.x) * view.scale + canvas.clientWidth / 2;
const screenY = (y) => (y - view.y) * view.scale + canvas.clientHeight / 2;
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

function boxOf(items) {
  const box = [Infinity, Infinity, -Infinity, -Infinity];
  for (const { at } of items) {
    at.forEach((value, i) => {
      box[i % 2] = Math.min(box[i % 2], value);
      box[2 + (i % 2)] = Math.max(box[2 + (i % 2)], value);
    });
  }
  return box;
}

const everything = [...network.lines, ...network.valves, ...network.sources, ...network.consumers];
for (const item of everything) item.box = boxOf([item]);

function within(items, x, y, across, up) {
  return items.filter(({ box }) => box[0] < x + across && box[2] > x - across && box[1] < y + up && box[3] > y - up);
}

function paint(items, trace, fill, stroke, width) {
  const [across, up] = [canvas.clientWidth / 2, canvas.clientHeight / 2];
  const shown = within(items, view.x, view.y, (across + 20) / view.scale, (up + 20) / view.scale);
  Object.assign(pen, { fillStyle: fill, strokeStyle: stroke, lineWidth: width, lineCap: "round", lineJoin: "round" });
  // Browsers are slow on one very long path, and on very many short ones.
  for (let first = 0; first < shown.length; first += 200) {
    pen.beginPath();
    for (const { at } of shown.slice(first, first + 200)) {
      for (let i = 0; i < at.length; i += 2) {
        trace((at[i] - view.x) * view.scale + across, (at[i + 1] - view.y) * view.scale + up, i);
      }
    }
    if (fill) pen.fill();
    if (stroke) pen.stroke();
  }
}

const polyline = (x, y, i) => (i ? pen.lineTo(x, y) : pen.moveTo(x, y));
const square = (r) => (x, y) => pen.rect(x - r, y - r, 2 * r, 2 * r);
const circle = (r) => (x, y) => {
  pen.moveTo(x + r, y);
  pen.arc(x, y, r, 0, 2 * Math.PI);
};
const outline = (r, ...strokes) => (x, y) => {
  for (const corners of strokes) corners.forEach(([dx, dy], i) => polyline(x + dx * r, y + dy * r, i));
};
const cross = (r) => outline(r, [[-1, -1], [1, 1]], [[1, -1], [-1, 1]]);
const triangle = (r) => outline(r, [[0, -1], [1, 0.8], [-1, 0.8], [0, -1]]);

function write(items) {
  Object.assign(pen, { font: "bold 12px system-ui, sans-serif", fillStyle: INK, strokeStyle: "white", lineWidth: 3 });
  const written = [];
  for (const { id, at } of items.length <= 40 ? items : []) {
    const [x, y, width] = [screenX(at[0]) + 9, screenY(at[1]) - 7, pen.measureText(id).width];
    if (written.some((other) => Math.abs(other.y - y) < 13 && x < other.x + other.width && other.x < x + width)) continue;
    written.push({ x, y, width });
    pen.strokeText(id, x, y);
    pen.fillText(id, x, y);
  }
}

function middleOf({ at }) {
  const i = 2 * Math.floor((at.length / 2 - 1) / 2);
  return { at: [(at[i] + at[i + 2]) / 2, (at[i + 1] + at[i + 3]) / 2] };
}

function drawPlan(dot, stroke) {
  const inZones = (zones) => network.lines.filter((line) => zones.has(line.zone));
  paint(inZones(plan.behind), polyline, null, BEHIND, stroke + 1.5);
  paint(inZones(plan.shut), polyline, null, SHUT, stroke + 3);
  paint(plan.dry, circle(Math.max(dot * 0.6, 2)), "white", INK, 1.2);
  paint(plan.canSkip, square(5), "white", INK, 2);
  paint(plan.mustClose, square(6), INK, "white", 1);
  paint([{ ...middleOf(burst), box: burst.box }], cross(6), null, INK, 3);
}

function drawRisk(dot) {
  const inClass = (risk) => network.consumers.filter((consumer) => consumer.risk === risk);
  network.classes.forEach(({ colour, size }, i) => paint(inClass(i), circle(Math.max(dot * 0.7, 2) * size), colour, INK, 0.4));
  paint(inClass(null), cross(Math.max(dot * 0.7, 3)), null, INK, 2);
}

function draw() {
  const ratio = window.devicePixelRatio || 1;
  [canvas.width, canvas.height] = [canvas.clientWidth * ratio, canvas.clientHeight * ratio];
  pen.scale(ratio, ratio);
  const dot = clamp(0.12 * network.spacing * view.scale, 0.5, 7), stroke = clamp(0.6 * dot, 1.1, 4);
  const plain = plan || byId("show-risk").checked;
  paint(network.lines.filter((line) => line.zone === null), polyline, null, GREY, 0.6);
  network.palette.forEach((colour, i) => {
    paint(network.lines.filter((line) => network.colours[line.zone] === i), polyline, null, plain ? PALE : colour, stroke);
  });
  const valves = (status) => network.valves.filter((valve) => valve.status === status);
  if (dot > 1.2) paint(valves("open"), square(dot * 0.55), plain ? "#999999" : INK);
  paint(valves("closed"), square(Math.max(dot * 0.6, 2)), "white", plain ? "#999999" : INK, 1.2);
  paint(valves("stuck"), cross(Math.max(dot * 0.6, 2)), null, plain ? "#999999" : INK, 2);
  if (plan) drawPlan(dot, stroke);
  else if (plain) drawRisk(dot);
  paint(network.sources, triangle(8), BLUE, "white", 1);
  if (found) paint([found], circle(13), null, SHUT, 3);
  write(plan ? [...plan.mustClose, ...plan.canSkip] : found ? [found] : network.sources.length <= 12 ? network.sources : []);
}

let frame = 0;
function redraw() {
  cancelAnimationFrame(frame);
  frame = requestAnimationFrame(draw);
}

// Moving about.

function show(items, leastPipes) {
  const [west, north, east, south] = boxOf(items), least = leastPipes * network.spacing;
  const fit = (room, size) => Math.max(0.85 * room, 1) / Math.max(size, least);
  const scale = Math.min(fit(canvas.clientWidth, east - west), fit(canvas.clientHeight, south - north));
  Object.assign(view, { x: (west + east) / 2, y: (north + south) / 2, scale });
  redraw();
}

function showAll() {
  show(everything, 1);
  view.whole = view.scale;
}

const mapX = (x) => view.x + (x - canvas.clientWidth / 2) / view.scale;
const mapY = (y) => view.y + (y - canvas.clientHeight / 2) / view.scale;

function zoom(factor, x = canvas.clientWidth / 2, y = canvas.clientHeight / 2) {
  const before = [mapX(x), mapY(y)];
  view.scale = clamp(view.scale * factor, view.whole / 3, 60);
  view.x += before[0] - mapX(x);
  view.y += before[1] - mapY(y);
  redraw();
}

function distanceTo(item, x, y) {
  const { at } = item, step = "pipe" in item ? 2 : 0; // a line has legs; anything else has only points
  let least = Infinity;
  for (let i = 0; i + step < at.length; i += 2) {
    const [dx, dy, px, py] = [at[i + step] - at[i], at[i + step + 1] - at[i + 1], x - at[i], y - at[i + 1]];
    const along = clamp((px * dx + py * dy) / (dx * dx + dy * dy || 1), 0, 1);
    least = Math.min(least, Math.hypot(px - along * dx, py - along * dy));
  }
  return least;
}

function nearest(items, event, pixels) {
  const [x, y] = [mapX(event.offsetX), mapY(event.offsetY)];
  let [best, least] = [null, pixels / view.scale];
  for (const item of within(items, x, y, least, least)) {
    const distance = distanceTo(item, x, y);
    if (distance < least) [best, least] = [item, distance];
  }
  return best;
}

const pipeLines = network.lines.filter((line) => line.pipe !== null);

function tipOf(item) {
  if ("pipe" in item) return `Pipe ${item.pipe}, ${item.zone === null ? "closed" : `zone ${network.zones[item.zone]}`}`;
  if ("status" in item) return `Valve ${item.id}, ${item.status}, ${item.place}`;
  if (!("risk" in item)) return `Source ${item.id}`;
  return `Consumer ${item.id}: ${item.risk === null ? "no supply" : `${figure(item.hours, 3)} h a year without water`}`;
}

function showTip(event) {
  const consumers = plan ? plan.dry : byId("show-risk").checked ? network.consumers : [];
  const valves = network.spacing * view.scale > 10 ? network.valves : [];
  const item = nearest([...network.sources, ...consumers, ...valves], event, REACH / 2) || nearest(pipeLines, event, REACH);
  Object.assign(byId("tip"), { hidden: !item, textContent: item ? tipOf(item) : "" });
  const left = Math.min(event.offsetX + 14, canvas.clientWidth - byId("tip").offsetWidth);
  Object.assign(byId("tip").style, { left: `${left}px`, top: `${Math.max(event.offsetY - 30, 0)}px` });
}

function find(text) {
  const named = [...pipeLines, ...network.valves, ...network.consumers, ...network.sources];
  const nameOf = (item) => item.pipe ?? item.id;
  const item = named.find((each) => nameOf(each) === text)
    || named.find((each) => nameOf(each).toLowerCase() === text.trim().toLowerCase());
  choose(item || null);
  if (!item) byId("plan").replaceChildren(note(`There is no pipe, valve or consumer "${text}".`));
  else show(plan ? network.lines.filter((line) => plan.shut.has(line.zone)) : [item], 8);
}

let press = null;
canvas.addEventListener("pointerdown", (event) => {
  press = { x: event.offsetX, y: event.offsetY, from: { ...view }, dragged: false };
  canvas.setPointerCapture(event.pointerId);
});
canvas.addEventListener("pointermove", (event) => {
  if (!press) return showTip(event);
  const [dx, dy] = [event.offsetX - press.x, event.offsetY - press.y];
  press.dragged ||= Math.hypot(dx, dy) > 4;
  if (!press.dragged) return;
  Object.assign(view, { x: press.from.x - dx / view.scale, y: press.from.y - dy / view.scale });
  byId("tip").hidden = true;
  redraw();
});
canvas.addEventListener("pointerup", (event) => {
  if (press && !press.dragged) choose(nearest(pipeLines, event, REACH));
  press = null;
});
canvas.addEventListener("pointercancel", () => (press = null));
canvas.addEventListener("pointerleave", () => (byId("tip").hidden = true));
canvas.addEventListener("wheel", (event) => {
  event.preventDefault();
  const pixels = event.deltaY * (event.deltaMode ? 30 : 1);
  zoom(Math.exp(-clamp(pixels, -300, 300) / 400), event.offsetX, event.offsetY);
}, { passive: false });
byId("zoom-in").addEventListener("click", () => zoom(1.6));
byId("zoom-out").addEventListener("click", () => zoom(1 / 1.6));
byId("fit").addEventListener("click", showAll);
byId("show-risk").addEventListener("change", () => choose(null));
byId("find").addEventListener("submit", (event) => {
  event.preventDefault();
  find(byId("wanted").value);
});
document.addEventListener("keydown", (event) => event.key === "Escape" && choose(null));
window.addEventListener("resize", redraw);

byId("remark").textContent = network.remark;
showAll();
update();
