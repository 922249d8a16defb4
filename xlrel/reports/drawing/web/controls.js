// Changing the plan, keeping it in the address bar, and wiring the controls.

const DOUBLE_TAP = 400; // milliseconds
const ON_PAPER = { width: 700, height: 380 };

function linkOf({ pipes, at, valve, stuck }) {
  const named = (key, items) => items.map(({ id }) => [key, id]);
  const pairs = [...named("pipe", pipes), ...(at === null ? [] : [["at", at]]), ...named("valve", valve ? [valve] : []), ...named("stuck", stuck)];
  return new URLSearchParams(pairs).toString();
}

function takeJob(next) {
  job = next;
  plan = job.valve || job.pipes.length ? shutOff(job) : null;
  change = plan && job.stuck.length ? changeFrom(shutOff({ ...job, stuck: job.stuck.slice(0, -1) })) : null;
  update();
}

// Each plan is a step in the browser's history, so Back undoes any change.
function setJob(next) {
  takeJob(next);
  byId("panel").scrollTop = 0;
  location.hash = linkOf(job);
}

function startJob(next) {
  setJob(next);
  showPlan();
}

function toggleStuck(valve) {
  startJob({ ...job, stuck: job.stuck.includes(valve) ? without(job.stuck, [valve]) : [...job.stuck, valve] });
}

// A link that does not fit the network gives no plan at all: one with a part missing would look right.
function followLink(link) {
  const given = new URLSearchParams(link), faults = [];
  const piecesOf = (id) => mains.find((main) => main.id === id && !pipeNamed.has(id))?.pipes.map((pipe) => pipe.id) ?? id;
  const idsOf = (key) => (key === "pipe" ? given.getAll(key).flatMap(piecesOf) : given.getAll(key));
  const known = (key, kind, things) => [...new Set(idsOf(key))].map((id) => things.get(id) ?? faults.push(`${kind} "${id}"`));
  const [pipes, [valve = null], stuck] = [known("pipe", "pipe", pipeNamed), known("valve", "valve", valveNamed), known("stuck", "valve", valveNamed)];
  const at = given.get("at") ? Number(given.get("at")) : null;
  if (at !== null && !(at >= 0 && at <= 1 && pipes.length === 1)) faults.push(`place "${given.get("at")}" on one pipe`);
  if (given.getAll("valve").length + Math.min(pipes.length, 1) > 1) faults.push("plan for a valve together with another repair");
  takeJob(faults.length || !(valve || pipes.length) ? NO_JOB : { pipes, at, valve, stuck });
  if (plan) showPlan();
  if (!faults.length) return;
  const text = `The link cannot be shown: this map has no ${faults.join(", and no ")}. Ask for the map that it was made with.`;
  showCard(null, paragraph(text, "bad"), actionsOf());
}

// What was found starts a plan only if none is open.
function goTo(item) {
  const mended = item.lines ? item : item.address ? mainsAt(item).own?.line : null;
  if (plan || !mended) return lookAt(item, true);
  setJob(jobFor(mended));
  if (item.address) lookAt(item);
  showPlan();
}

function find(text) {
  if (!text.trim()) return showCard(null);
  const found = search(text), link = text.trim().match(/#((?:pipe|valve)=.*)/)?.[1];
  if (found.sure) goTo(found.items[0]);
  else if (link) location.hash = link;
  else offer(text.trim(), found);
}

// The panel moves under the pointer when the plan changes, so the second half of a double click would hit another button.
let lastTap = { timeStamp: -Infinity };
byId("panel").addEventListener("click", (event) => {
  const isNear = Math.hypot(event.clientX - lastTap.clientX, event.clientY - lastTap.clientY) < REACH.touch;
  const isSecond = event.detail > 1 || (event.detail && isNear && event.timeStamp - lastTap.timeStamp < DOUBLE_TAP);
  if (isSecond) event.stopPropagation();
  lastTap = event;
}, { capture: true });

byId("zoom-in").addEventListener("click", () => zoom(1.6));
byId("zoom-out").addEventListener("click", () => zoom(1 / 1.6));
byId("fit").addEventListener("click", showAll);
byId("fit-plan").addEventListener("click", () => {
  showCard(null);
  showPlan();
});
byId("colouring").addEventListener("change", update);
byId("find").addEventListener("submit", (event) => {
  event.preventDefault();
  if (matchMedia("(pointer: coarse)").matches) byId("wanted").blur(); // a phone's keyboard would hide the answer
  find(byId("wanted").value);
});
document.addEventListener("keydown", (event) => event.key === "Escape" && showCard(null));
window.addEventListener("hashchange", () => location.hash.slice(1) !== linkOf(job) && followLink(location.hash.slice(1)));
new ResizeObserver(() => {
  measure();
  redraw();
}).observe(byId("frame"));

// Paper gets the whole plan, wherever the map was left.
window.addEventListener("beforeprint", () => {
  onScreen ??= { ...view };
  Object.assign(view, ON_PAPER);
  if (plan) showPlan();
  draw(2);
});
window.addEventListener("afterprint", () => {
  Object.assign(view, onScreen);
  onScreen = null;
  redraw();
});

byId("headline").textContent = network.headline;
update();
showAll();
followLink(location.hash.slice(1));
