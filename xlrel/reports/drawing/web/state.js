"use strict";
// What the page's scripts share. They are joined into one, in the order of SCRIPTS in page.py.

const network = JSON.parse(document.getElementById("network").textContent);
const byId = (id) => document.getElementById(id);
const canvas = byId("map");
const INK = "#1A1A1A", PALE = "#C4C4C4", GREY = "#6B6B6B", BLUE = "#0072B2", SHUT = "#D55E00", BEHIND = "#56B4E9";
const GREEN = "#009E73", RED = "#9C0006", YELLOW = "#FFD94A";

for (const kind of ["pipe", "line", "valve", "source", "pump", "hydrant", "consumer"]) {
  for (const item of network[`${kind}s`]) item.kind = kind;
}
const pipeNamed = new Map(network.pipes.map((pipe) => [pipe.id, Object.assign(pipe, { lines: [] })]));
const valveNamed = new Map(network.valves.map((valve) => [valve.id, valve]));
const pipeLines = network.lines.filter((line) => line.pipe !== null);
for (const line of pipeLines) pipeNamed.get(line.pipe).lines.push(line);

const view = { x: 0, y: 0, scale: 1, whole: 1, width: 1, height: 1 };

// What is to be mended: whole `pipes`, one pipe `at` a share of its length, or a `valve`. Only `setJob` changes it.
const NO_JOB = { pipes: [], at: null, valve: null, stuck: [] };
let job = NO_JOB;
let plan = null;
let change = null; // what the last stuck valve did to the plan
let looked = null; // what the card tells of

const anyIn = (items, set) => items.some((each) => set.has(each));
const sumOf = (items, figure) => items.reduce((sum, each) => sum + (figure(each) || 0), 0);
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

function without(items, others) {
  const left = new Set(others);
  return items.filter((each) => !left.has(each));
}

function grouped(items, keyOf) {
  const groups = new Map();
  for (const item of items) {
    const key = keyOf(item), group = groups.get(key);
    if (group) group.push(item);
    else groups.set(key, [item]);
  }
  return groups;
}

// A user's text only ever goes into the page through this, as text nodes. What is empty is left out.
function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  for (const child of children) {
    if (Array.isArray(child)) made.append(...child.filter(Boolean));
    else if (child) made.append(child);
  }
  return made;
}

const paragraph = (text, className = "") => text && element("p", { className }, text);
const button = (label, onclick, id = "") => element("button", { type: "button", onclick, ...(id && { id }) }, label);
const fill = (id, ...children) => byId(id).replaceChildren(...element("div", {}, ...children).childNodes);
const FORMATS = [0, 1, 2].map((places) => new Intl.NumberFormat("en", { maximumFractionDigits: places }));
const figure = (value, places = 0) => FORMATS[places].format(value);
const counted = (count, one, many = `${one}s`) => `${figure(count)} ${count === 1 ? one : many}`;
const joined = (...parts) => parts.filter(Boolean).join(", ");
const idsOf = (items) => items.map((each) => each.id).join(", ");
const distanceText = (units) => `${figure((units * network.metres) / network.units.distance.size)} ${network.units.distance.name}`;
