// Drawing. `at` is always a flat list: x, y, x, y and so on.

const pen = canvas.getContext("2d");
const MOST_WRITTEN = 40;
const MOST_RINGS = 1000; // from afar, more consumers than this are specks, which are far quicker to draw
const screenX = (x) => (x - view.x) * view.scale + view.width / 2;
const screenY = (y) => (y - view.y) * view.scale + view.height / 2;
const criticalConsumers = network.consumers.filter((consumer) => consumer.critical);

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

for (const pump of network.pumps) {
  const { lines } = pipeNamed.get(pump.id);
  pump.at ??= middleOf(lines[Math.floor(lines.length / 2)]).at;
}
const everything = [...network.lines, ...network.valves, ...network.sources, ...network.pumps, ...network.consumers, ...network.hydrants];
for (const item of everything) item.box = boxOf([item]);

function within(items, x, y, across, up) {
  return items.filter(({ box }) => box[0] < x + across && box[2] > x - across && box[1] < y + up && box[3] > y - up);
}

function paint(items, trace, fill, stroke, width) {
  const [across, up] = [view.width / 2, view.height / 2];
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

function specks(items, colour) {
  pen.fillStyle = colour;
  const done = new Set();
  for (const { at } of items) {
    const x = Math.round(screenX(at[0]) / 2), y = Math.round(screenY(at[1]) / 2), pixel = y * view.width + x;
    if (x < 0 || x >= view.width || done.has(pixel)) continue;
    done.add(pixel);
    pen.fillRect(2 * x, 2 * y, 1, 1);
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
const drum = (r) => outline(r, [[-1, -0.75], [1, -0.75], [1, 0.45], [0.5, 0.75], [-0.5, 0.75], [-1, 0.45], [-1, -0.75]]);
const impeller = (r) => outline(r, [[-0.5, -0.85], [1, 0], [-0.5, 0.85], [-0.5, -0.85]]);
const diamond = (r) => outline(r, [[0, -1], [1, 0], [0, 1], [-1, 0], [0, -1]]);
const plus = (r) => outline(r, [[-1, 0], [1, 0]], [[0, -1], [0, 1]]);
const STAR = Array.from({ length: 11 }, (_, i) => [Math.sin, (a) => -Math.cos(a)].map((f) => f((i * Math.PI) / 5) * (i % 2 ? 0.45 : 1)));

const inSight = (items) => within(items, view.x, view.y, view.width / 2 / view.scale, view.height / 2 / view.scale);
const overlap = (a, b) => Math.abs(a.y - b.y) < 14 && a.x < b.x + b.width && b.x < a.x + a.width;

// Each name goes to the first side of its mark where it is in sight, and hides nothing that is `taken`.
function write(items, textOf, font, colour, taken, centred = false) {
  Object.assign(pen, { font: `${font} system-ui, sans-serif`, fillStyle: colour, strokeStyle: "white", lineWidth: 3 });
  for (const item of items) {
    const text = textOf(item), [x, y, width] = [screenX(item.at[0]), screenY(item.at[1]), pen.measureText(text).width];
    const lefts = centred ? [clamp(x - width / 2, 1, view.width - width - 1)] : [x + 9, x - 9 - width];
    const sides = [y - 8, y + 20].flatMap((level) => lefts.map((left) => ({ x: left, y: level, width })));
    const free = sides.find((side) => side.x > 0 && side.x + width < view.width && !taken.some((other) => overlap(side, other)));
    if (!free) continue;
    taken.push(free);
    pen.strokeText(text, free.x, free.y);
    pen.fillText(text, free.x, free.y);
  }
}

function drawNames() {
  const plant = [network.sources, network.pumps].filter((kind) => kind.length <= 12).flat();
  const valves = plan ? [...plan.pumps, ...plan.toClose, ...plan.openings.map(({ valve }) => valve), ...job.stuck, ...plan.canSkip, ...plan.alreadyClosed] : plant;
  const items = inSight([...new Set([...(looked?.id && looked.at ? [looked] : []), ...valves])]).slice(0, MOST_WRITTEN);
  const taken = [...items, ...repairMarks()].map(({ at }) => ({ x: screenX(at[0]) - 6, y: screenY(at[1]) + 6, width: 12 }));
  write(items, (item) => item.address ?? item.id, "bold 13px", INK, taken);
  const critical = inSight(criticalConsumers);
  if (critical.length <= 12) write(without(critical, items), (item) => item.address ?? item.id, "12px", RED, taken);
  // A street is named at the house that is nearest to the middle of its houses in sight.
  const houses = inSight(network.consumers);
  if (houses.length > 100 * MOST_WRITTEN) return;
  const streets = [...grouped(houses.filter((c) => c.street), (c) => c.street).values()];
  if (streets.length > MOST_WRITTEN) return;
  const middles = streets.map((own) => {
    const [x, y] = [0, 1].map((axis) => sumOf(own, (c) => c.at[axis]) / own.length);
    return own.reduce((best, c) => (distanceTo(c, x, y) < distanceTo(best, x, y) ? c : best));
  });
  write(middles, (consumer) => consumer.street, "italic 12px", "#444444", taken, true);
}

function drawScale() {
  if (!network.metres) return;
  const perPixel = network.metres / network.units.distance.size / view.scale, power = 10 ** Math.floor(Math.log10(100 * perPixel));
  const length = [5, 2, 1].map((step) => step * power).find((each) => each <= 100 * perPixel) ?? power;
  const [pixels, y] = [length / perPixel, view.height - 8];
  Object.assign(pen, { font: "12px system-ui, sans-serif", fillStyle: INK, strokeStyle: "white", lineWidth: 3 });
  pen.fillRect(10, y - 4, pixels, 3);
  for (const method of ["strokeText", "fillText"]) pen[method](`${figure(length, 2)} ${network.units.distance.name}   ↑ N`, 16 + pixels, y);
}

function middleOf({ at }) {
  const i = 2 * Math.floor((at.length / 2 - 1) / 2);
  const [x, y] = [(at[i] + at[i + 2]) / 2, (at[i + 1] + at[i + 3]) / 2];
  return { at: [x, y], box: [x, y, x, y] };
}

const repairMarks = () => (job.valve ? [job.valve] : linesOf(job).map(middleOf));
const linesIn = (zones) => network.lines.filter((line) => zones.has(line.zone));

function drawPumps(pumps, colour, r) {
  paint(pumps, circle(r), "white", colour, 1.5);
  paint(pumps, impeller(r), colour);
}

function drawPlan(dot, stroke) {
  const house = circle(clamp(dot * 0.5, 1.2, 3));
  if (change) paint(linesIn(change.zones), polyline, null, YELLOW, stroke + 11);
  const dry = [...plan.dry, ...plan.unreached];
  if (dot < 2 && dry.length > MOST_RINGS) specks(dry, GREY);
  else paint(dry, house, "white", INK, 1);
  paint(plan.onStorage.map((each) => each.consumer), house, BLUE);
  paint(linesIn(plan.behind), polyline, null, BEHIND, stroke + 1.5);
  paint(linesIn(plan.shut), polyline, null, SHUT, stroke + 3);
  drawPumps(network.pumps, BLUE, 7);
  drawPumps(plan.pumps, RED, 12); // wider than a valve to close, which may stand on it
  paint(plan.hydrants, plus(clamp(2 * dot, 1.5, 6)), null, RED, clamp(dot, 1, 3));
  paint(plan.canSkip, square(5), "white", INK, 2);
  paint(plan.alreadyClosed, diamond(8), "white", INK, 2);
  paint(job.stuck, circle(8), "white", INK, 2);
  paint(job.stuck, cross(4), null, INK, 2);
  paint(plan.openings.map(({ valve }) => valve), diamond(10), GREEN, "white", 1);
  if (change) paint(plan.toClose.filter((valve) => change.more.includes(valve)), square(10), YELLOW);
  paint(plan.toClose, square(6), INK, "white", 1);
  paint(repairMarks(), cross(7), null, INK, 3);
}

function drawConsumers(dot) {
  const classes = grouped(network.consumers, (consumer) => consumer.risk), r = clamp(dot * 0.7, network.consumers.length > 2000 ? 1 : 2, 5);
  network.consumerClasses.forEach(({ colour, size }, i) => paint(classes.get(i) ?? [], circle(r * size), colour, r > 1.5 && INK, 0.4));
  paint(classes.get(null) ?? [], cross(r * 1.3), null, INK, Math.min(r, 2));
}

function drawMains(stroke) {
  const classes = grouped(network.pipes, (pipe) => pipe.risk);
  network.pipeClasses.forEach(({ colour, size }, i) =>
    paint((classes.get(i) ?? []).flatMap((pipe) => pipe.lines), polyline, null, colour, 1 + Math.max(stroke, 2) * size ** 2));
}

function draw(ratio = window.devicePixelRatio || 1) {
  [canvas.width, canvas.height] = [view.width * ratio, view.height * ratio];
  pen.scale(ratio, ratio);
  const dot = clamp(0.12 * network.spacing * view.scale, 0.5, 7), stroke = clamp(0.6 * dot, 1.1, 4);
  const shows = plan ? "plan" : byId("colouring").value, ink = shows === "zones" ? INK : "#999999";
  if (network.metres && dot > 4 && shows !== "consumers") paint(network.consumers, square(1.5), "#D0D0D0");
  if (looked?.lines || looked?.kind === "line") paint(looked.lines ?? [looked], polyline, null, "#B9A7E8", stroke + 12);
  paint(network.lines.filter((line) => line.zone === null), polyline, null, GREY, 0.6);
  network.palette.forEach((colour, i) => {
    paint(network.lines.filter((line) => network.colours[line.zone] === i), polyline, null, shows === "zones" ? colour : PALE, stroke);
  });
  const valves = (status) => network.valves.filter((valve) => valve.status === status);
  if (dot > 1.2) paint(valves("open"), square(dot * 0.55), ink);
  paint(valves("closed"), square(Math.max(dot * 0.6, 2)), "white", ink, 1.2);
  paint(valves("stuck"), cross(Math.max(dot * 0.6, 2)), null, ink, 2);
  if (plan) drawPlan(dot, stroke);
  else if (shows === "consumers") drawConsumers(dot);
  else if (shows === "mains") drawMains(stroke);
  if (!plan) drawPumps(network.pumps, BLUE, 7);
  paint(network.sources.filter((source) => !source.tank), triangle(8), BLUE, "white", 1);
  paint(network.sources.filter((source) => source.tank), drum(8), BLUE, "white", 1);
  paint(criticalConsumers, outline(9, STAR), RED, "white", 1);
  if (looked?.at && looked.kind !== "line") paint([looked], circle(13), null, "#6A4FC0", 3);
  drawNames();
  drawScale();
}

let frame = 0;
let onScreen = null; // the view to go back to, while the page is printed
function redraw() {
  cancelAnimationFrame(frame);
  frame = requestAnimationFrame(() => onScreen || draw());
}
