// The plan in words. All of it is real text, with nothing cut short, so that it can be printed and copied.

const NAMES_A_ROW = 200;
const MOST_ROWS = 40; // a longer list is laid out in parts of this size, as they come into sight
const SMALL_SOURCES = "They may also rest on a source that is too small, or a tank that drains: the plan in the workbook names any such.";
const inOrder = (a, b) => (a < b ? -1 : a > b ? 1 : 0);
const nameOf = (consumer) => (consumer.address ? `${consumer.address} (ID ${consumer.id})` : consumer.id);
const valveFacts = (valve) => joined(valve.size, valve.turns && `${valve.turns} turns`);

function section(id, heading, count, className, rows) {
  if (!count) return [];
  const lists = [];
  for (let first = 0; first < rows.length; first += MOST_ROWS) lists.push(element("ul", {}, rows.slice(first, first + MOST_ROWS)));
  const all = element("section", { id, className: `${className}${lists.length > 1 ? " long" : ""}` }, lists);
  return [element("h3", {}, `${heading} (${figure(count)})`), all];
}

function nameRows(names, street = "") {
  const rows = [];
  for (let first = 0; first < names.length; first += NAMES_A_ROW) {
    const some = names.slice(first, first + NAMES_A_ROW).join(", ");
    rows.push(element("li", {}, street && [element("b", {}, street), ": "], element("span", {}, some)));
  }
  return rows;
}

const idSection = (id, heading, items) => section(id, heading, items.length, "names", nameRows(items.map((each) => each.id)));

// How each consumer stands in a list of its street, and its place there. A flat's number stands before the house's.
for (const consumer of network.consumers) {
  const number = consumer.street && consumer.address?.replace(consumer.street, "").replace(/^[\s,]+|[\s,]+$/g, "");
  consumer.entry = number || (consumer.street && consumer.address === consumer.street ? `ID ${consumer.id}` : nameOf(consumer));
  consumer.number = number ? Number(number.split(",")[0].match(/\d+(?=\D*$)/)?.[0] ?? 0) : Number.MAX_VALUE;
}

function streetRows(consumers) {
  const streets = [...grouped(consumers, (consumer) => consumer.street ?? "")].sort(([a], [b]) => inOrder(a, b));
  return streets.flatMap(([street, own]) => nameRows(own.sort((a, b) => a.number - b.number).map((c) => c.entry), street));
}

const consumerSection = (id, heading, consumers) => section(id, heading, consumers.length, "names", streetRows(consumers));

function row(item, facts, remarks, control) {
  const isNew = change?.more.includes(item);
  const name = element("b", { onclick: () => lookAt(item, true) }, item.id);
  const lines = remarks.filter(Boolean).flatMap((text) => [" ", element("small", {}, text)]);
  const words = element("span", {}, name, isNew && [" ", element("mark", {}, "new")], facts && `, ${facts}.`, lines);
  return element("li", { className: isNew ? "new" : "" }, words, control);
}

// There may be a thousand, so the row is a plain one.
function hydrantRow(hydrant) {
  const item = document.createElement("li"), name = document.createElement("b");
  name.append(hydrant.id);
  item.append(name, `${change?.more.includes(hydrant) ? " (new)" : ""}${hydrant.place ? `: ${hydrant.place}` : ""}`);
  return item;
}

const isBroughtBack = ({ cells }) => cells.every((cell) => plan.wet.has(cell) || plan.openings.some(({ gain }) => gain.has(cell)));

function valveRow(valve, ...remarks) {
  const label = job.stuck.includes(valve) ? "Undo" : "Stuck?";
  const control = element("button", { type: "button", ariaLabel: `${label} Valve ${valve.id}`, onclick: () => toggleStuck(valve) });
  control.dataset.label = label;
  return row(valve, valveFacts(valve), [placeText(valve), ...remarks], control);
}

const placeText = ({ place }) => place && `${place[0].toUpperCase()}${place.slice(1)}.`;
const valveSection = (id, heading, valves, remark = () => "") =>
  section(id, heading, valves.length, "rows", valves.map((valve) => valveRow(valve, remark(valve))));

function whyClose(valve) {
  if (!plan.mustClose.includes(valve)) {
    const opening = plan.openings.find(({ closeFirst }) => closeFirst.includes(valve));
    return opening ? `Close it before you open any valve, or water comes back into the burst. If it will not close: do not open ${opening.valve.id}.` : "";
  }
  if (plan.mustClose.length > MOST_ROWS) return "";
  const { close, sources, moreDry } = fallbackFor(valve, plan, job.stuck);
  const steps = [close.length && `close ${idsOf(close)}`, sources.length && `stop the source at ${idsOf(sources)}`].filter(Boolean);
  return `If it will not close: ${steps.join(" and ") || "nothing more to close"}${moreDry ? ` (${figure(moreDry)} more dry)` : ""}.`;
}

function lossOf(consumers) {
  const people = Math.round(sumOf(consumers, (c) => c.people)), demand = sumOf(consumers, (c) => c.demand), { flow } = network.units;
  return joined(counted(consumers.length, "consumer"), people && counted(people, "person", "people"), demand && `${figure(demand / flow.size, 2)} ${flow.name}`);
}

function titleOf({ pipes, at, valve }) {
  if (valve) return `Repair of valve ${valve.id}`;
  return `Burst of pipe${pipes.length > 1 ? "s" : ""} ${idsOf(pipes)}${at === null ? "" : `, at ${at} of its length`}`;
}

// What the last valve to be marked did to the plan.
function changeFrom(before) {
  const valve = job.stuck.at(-1), opened = (each) => each.openings.map((opening) => opening.valve);
  const more = without(plan.toClose, before.toClose), fewer = without(before.toClose, [valve, ...plan.toClose]);
  const toOpen = without(opened(plan), opened(before)), notToOpen = without(opened(before), opened(plan));
  const sources = without(plan.sources, before.sources), hydrants = without(plan.hydrants, before.hydrants);
  const dry = without(plan.dry, before.dry), critical = dry.filter((consumer) => consumer.critical);
  const said = [
    more.length && `Also close ${idsOf(more)}.`,
    sources.length && `Also stop the source at ${idsOf(sources)}.`,
    fewer.length && `No longer needed: ${idsOf(fewer)}.`,
    notToOpen.length && `Leave closed, or close again: ${idsOf(notToOpen)}.`,
    toOpen.length && `Now open ${idsOf(toOpen)}.`,
    dry.length && `${counted(dry.length, "more consumer")} without water${critical.length ? `, ${figure(critical.length)} of them critical` : ""}.`,
    hydrants.length && `${counted(hydrants.length, "more hydrant")} out.`,
  ].filter(Boolean);
  const text = `With ${valve.id} stuck: ${said.join(" ") || "Nothing else changes."}`;
  return { text, dry, more: [...more, ...toOpen, ...hydrants], zones: new Set(without([...plan.shut], before.shut)) };
}

function fromStorage(stored) {
  const [{ hours }] = stored;
  if (!Number.isFinite(hours)) return "That water comes from a tank, which then empties sooner for all who draw on it.";
  return `That water comes from a tank. Once opened, it feeds ${counted(stored.length, "consumer")}, who may be dry after ${figure(hours, 1)} h.`;
}

function planHeadline() {
  const stored = plan.onStorage.map((each) => each.consumer), least = plan.onStorage[0]?.hours;
  const critical = [...plan.dry, ...plan.unreached, ...stored].filter((consumer) => consumer.critical);
  const restored = sumOf(plan.openings, (opening) => opening.restored.length);
  const drawing = plan.onStorageOnceOpened;
  const zones = new Set(linesOf(job).map((line) => line.zone));
  return [
    (plan.dry.length || !plan.unreached.length) && paragraph(`Without water: ${plan.dry.length ? lossOf(plan.dry) : "nobody"}.`, "strong"),
    plan.unreached.length && paragraph(`Without water, on mains that have no source in the data: ${lossOf(plan.unreached)}.`, "strong"),
    restored && paragraph(`Opening ${idsOf(plan.openings.map((each) => each.valve))} gives water back to ${figure(restored)} of them, if the pressures allow.`),
    drawing.length && element("p", { id: "from-storage", className: "bad" }, fromStorage(drawing)),
    stored.length && paragraph(`On storage${drawing.length ? " with nothing opened" : ""}: ${counted(stored.length, "consumer")}${Number.isFinite(least) ? `, for ${figure(least, 1)} h at the least` : ""}.`, "strong"),
    critical.length && paragraph(`Critical, to be told first: ${critical.map(nameOf).join(", ")}.`, "bad"),
    change && element("p", { id: "changed", className: "caution", role: "status" }, change.text),
    paragraph(network.assumedValves, "caution"),
    paragraph(`Those who keep water may lose pressure, which this page does not check.${network.sources.length > 1 ? ` ${SMALL_SOURCES}` : ""}`, "note"),
    plan.hasNoSource && paragraph("No source reaches this even now, by the data. If it has water, a main is missing from them: close every valve round it, and see whether the water stops.", "caution"),
    zones.size > 1 && paragraph(`This lies in ${zones.size} zones, and the plan shuts them all. For a smaller plan, choose the place of the burst on the map.`, "caution"),
  ];
}

function openingRows() {
  if (!plan.openings.length) return [];
  const rows = plan.openings.map(({ valve, restored }) =>
    valveRow(valve, restored.length ? `Gives water back to ${counted(restored.length, "consumer")}.` : "Brings water to the next valve."));
  const [heading, list] = section("to-open", "Then open, in this order", rows.length, "rows", rows);
  return [heading, paragraph("A valve may be closed because it parts two pressure zones, and this page checks no pressure. Ask before you open it.", "caution"), list];
}

function storageSection() {
  const lasts = (hours) => (Number.isFinite(hours) ? `For ${figure(hours, 1)} h` : "Not drawn down");
  const rows = [...grouped(plan.onStorage, (each) => lasts(each.hours))].flatMap(([heading, own]) =>
    [element("li", { className: "strong" }, heading), ...streetRows(own.map((each) => each.consumer))]);
  return section("on-storage", "Consumers on storage", plan.onStorage.length, "names", rows);
}

function describePlan() {
  const [pipe, another] = job.pipes;
  const about = job.valve ? joined(valveFacts(job.valve), job.valve.place) : another ? "" : joined(pipe.facts, pipe.place);
  const lead = [element("h2", { id: "burst" }, titleOf(job)), paragraph(about, "note")];
  const actions = element("div", { className: "actions" },
    button("Print", () => window.print(), "print"),
    button("Copy", (event) => copy(planText(), event.target), "copy"),
    button("Copy link", (event) => copy(location.href, event.target), "copy-link"),
    button("Clear", () => setJob(NO_JOB), "clear"));
  if (!plan.shut.size) return [...lead, paragraph("This pipe is closed: there is nothing to shut off."), actions];
  const newLast = [...without(plan.toClose, change?.more), ...plan.toClose.filter((valve) => change?.more.includes(valve))];
  return [
    ...lead,
    ...planHeadline(),
    !plan.toClose.length && !plan.sources.length && paragraph("There is nothing to close.", "strong"),
    ...idSection("pumps", "Have these pumps stopped first: they would run dry, or against a closed valve", plan.pumps),
    ...valveSection("to-close", "Close", newLast, whyClose),
    ...idSection("sources", "Stop these sources, which lie inside", plan.sources),
    ...openingRows(),
    ...valveSection("stuck", "Stuck: these cannot be turned", job.stuck),
    actions,
    ...valveSection("can-skip", "Can be skipped, with no water on the far side", plan.canSkip),
    ...section("already-closed", "Already closed: keep them so", plan.alreadyClosed.length, "rows",
      plan.alreadyClosed.map((valve) => row(valve, valveFacts(valve), [placeText(valve)]))),
    ...consumerSection("dry-inside", "To notify: dry inside", plan.dryInside),
    ...consumerSection("dry-behind", "To notify: dry behind", plan.dryBehind),
    ...consumerSection("unreached", "To notify: inside, with no source in the data", plan.unreached),
    ...consumerSection("unreached-behind", "May go dry too, with no source in the data", plan.unreachedBehind),
    ...storageSection(),
    ...(change ? consumerSection("newly-dry", `Of those, dry only since ${job.stuck.at(-1).id} stuck`, change.dry) : []),
    ...consumerSection("restored", "Of those, restored by the valves to open", [].concat(...plan.openings.map((each) => each.restored))),
    ...section("hydrants", "Hydrants out of service: tell the fire service", plan.hydrants.length, "names", plan.hydrants.map(hydrantRow)),
    ...idSection("hydrants-restored", "Of those, brought back by the valves to open", plan.hydrants.filter(isBroughtBack)),
    ...idSection("pipes", "Pipes inside", plan.pipes),
    element("h3", {}, "Assumptions"),
    paragraph([`The network is as it was on ${network.made}.`, ...network.assumptions].join(" "), "note"),
  ];
}

function planText() {
  const blocks = [...byId("plan").querySelectorAll("h2, h3, p, li")];
  return blocks.map((block) => (block.tagName === "H3" ? "\n" : "") + block.textContent).join("\n");
}

// A browser may withhold its clipboard from a file. The text is then offered to be copied by hand.
async function copy(text, control) {
  try {
    await navigator.clipboard.writeText(text);
    control.textContent = `${control.textContent.replace(" ✓", "")} ✓`;
  } catch {
    const box = element("textarea", { value: text, readOnly: true, rows: 6, style: "width: 100%; font: inherit" });
    showCard(null, paragraph("This browser does not let the page copy. Copy it from here."), box, actionsOf());
    box.select();
  }
}
