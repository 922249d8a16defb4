// Moving about the map and pointing at it, with a mouse or with fingers.

const REACH = { mouse: 8, touch: 22 }; // pixels within which the pointer is on something
const MARGIN = 30; // pixels round what is shown, for the names

function measure() {
  if (!onScreen) Object.assign(view, { width: canvas.clientWidth, height: canvas.clientHeight });
}

function show(items, leastPipes) {
  if (!items.length) return;
  measure();
  const [west, north, east, south] = boxOf(items), least = leastPipes * network.spacing;
  const fit = (room, size) => Math.max(room - 2 * MARGIN, room / 2, 1) / Math.max(size, least);
  const scale = Math.min(fit(view.width, east - west), fit(view.height, south - north));
  Object.assign(view, { x: (west + east) / 2, y: (north + south) / 2, scale });
  redraw();
}

function showAll() {
  show(everything, 1);
  view.whole = view.scale;
}

const valvesToTurn = () => [...plan.toClose, ...plan.openings.map(({ valve }) => valve)];
const showPlan = () => show([...linesOf(job), ...linesIn(plan.shut), ...valvesToTurn(), ...plan.pumps, ...(looked?.address ? [looked] : [])], 3);

const mapX = (x) => view.x + (x - view.width / 2) / view.scale;
const mapY = (y) => view.y + (y - view.height / 2) / view.scale;

function zoom(factor, x = view.width / 2, y = view.height / 2) {
  const before = [mapX(x), mapY(y)];
  view.scale = clamp(view.scale * factor, view.whole / 3, 6000 / network.spacing);
  view.x += before[0] - mapX(x);
  view.y += before[1] - mapY(y);
  redraw();
}

function distanceTo(item, x, y) {
  const { at } = item, step = item.kind === "line" ? 2 : 0; // a line has legs; anything else has only points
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

// Only what is drawn large enough to be seen can be pointed at. A mark wins over the pipe under it.
function pointedAt(event) {
  const reach = REACH[event.pointerType] ?? REACH.touch, isClose = network.spacing * view.scale > 35;
  const ofPlan = plan ? [...valvesToTurn(), ...job.stuck, ...plan.canSkip] : [];
  const consumers = (!plan && byId("colouring").value === "consumers") || (isClose && network.metres) ? network.consumers : [];
  const marks = [ofPlan, network.sources, network.pumps, criticalConsumers, isClose ? network.valves : [], isClose && plan ? plan.hydrants : []].flat();
  return nearest(marks, event, reach * 0.6) ?? nearest(pipeLines, event, reach / 2) ?? nearest(consumers, event, reach / 2) ?? nearest(pipeLines, event, reach);
}

function showTip(event) {
  const item = pointedAt(event);
  Object.assign(byId("tip"), { hidden: !item, textContent: item ? joined(labelOf(item), factsOf(item)) : "" });
  const left = Math.max(Math.min(event.offsetX + 14, view.width - byId("tip").offsetWidth), 0);
  Object.assign(byId("tip").style, { left: `${left}px`, top: `${Math.max(event.offsetY - 30, 0)}px` });
}

function tap(event) {
  const item = pointedAt(event);
  if (!item) showCard(null);
  else if (item.kind === "line" && !plan && byId("colouring").value === "zones") setJob(jobFor(item));
  else lookAt(item);
}

// One pointer drags the map. Two also zoom it, about their middle.
const pointers = new Map();
let hasMoved = false;

function grip() {
  const [a, b = a] = pointers.values();
  return { x: (a.x + b.x) / 2, y: (a.y + b.y) / 2, span: Math.hypot(a.x - b.x, a.y - b.y) };
}

canvas.addEventListener("pointerdown", (event) => {
  if (event.button) return;
  pointers.set(event.pointerId, { x: event.offsetX, y: event.offsetY });
  hasMoved = pointers.size > 1;
  canvas.setPointerCapture(event.pointerId);
});
canvas.addEventListener("pointermove", (event) => {
  const last = pointers.get(event.pointerId);
  if (!last) return event.pointerType === "mouse" && showTip(event);
  hasMoved ||= Math.hypot(event.offsetX - last.x, event.offsetY - last.y) > (REACH[event.pointerType] ?? REACH.touch) / 2;
  if (!hasMoved) return;
  const before = grip();
  pointers.set(event.pointerId, { x: event.offsetX, y: event.offsetY });
  const after = grip();
  view.x -= (after.x - before.x) / view.scale;
  view.y -= (after.y - before.y) / view.scale;
  byId("tip").hidden = true;
  zoom(before.span && after.span ? after.span / before.span : 1, after.x, after.y);
});
canvas.addEventListener("pointerup", (event) => pointers.delete(event.pointerId) && !hasMoved && tap(event));
canvas.addEventListener("pointercancel", (event) => pointers.delete(event.pointerId));
canvas.addEventListener("pointerleave", () => (byId("tip").hidden = true));
canvas.addEventListener("wheel", (event) => {
  event.preventDefault();
  const pixels = event.deltaY * (event.deltaMode ? 30 : 1);
  zoom(Math.exp(-clamp(pixels, -300, 300) / 400), event.offsetX, event.offsetY);
}, { passive: false });
