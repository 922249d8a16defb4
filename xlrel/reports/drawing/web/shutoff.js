// Shut-offs, by the same rules as `xlrel isolate`.

const valvesOf = network.zones.map(() => []);
for (const valve of network.valves) {
  if (valve.sides[0] !== valve.sides[1]) valve.sides.forEach((zone) => valvesOf[zone].push(valve));
}

// Water moves between cells. A zone is one cell, unless one-way links or stations divide it.
const onward = network.zoneOf.map(() => []);
const backward = network.zoneOf.map(() => []);
for (const [start, end, forward] of network.passages) {
  for (const [from, to] of forward ? [[start, end]] : [[start, end], [end, start]]) {
    onward[from].push(to);
    backward[to].push(from);
  }
}

// Each direction in which a closed valve would pass water.
const tieWays = network.ties.flatMap(({ id, cells: [start, end], forward, width }) =>
  (forward ? [[start, end]] : [[start, end], [end, start]]).map(([start, end]) => ({ valve: valveNamed.get(id), start, end, width })));

function spread(starts, next) {
  const reached = new Set(starts);
  for (const each of reached) for (const other of next(each)) reached.add(other);
  return reached;
}

// The direction of a one-way pipe is held by those of its valves that work, so water may come back through a stuck one.
function wetCells(sources, shut, stuck = [], opened = []) {
  const isHeld = (pipe) => network.valves.some((v) => v.oneWay === pipe && v.status !== "stuck" && !(v.status === "open" && stuck.includes(v)));
  const back = grouped(stuck.filter((v) => v.oneWay && v.status === "open" && isHeld(v.oneWay)), (valve) => valve.cells[1]);
  const ties = grouped(tieWays.filter((way) => opened.includes(way.valve)), (way) => way.start);
  const more = (cell) => [...(back.get(cell) ?? []).map((valve) => valve.cells[0]), ...(ties.get(cell) ?? []).map((way) => way.end)];
  const next = (cell) => (back.has(cell) || ties.has(cell) ? [...onward[cell], ...more(cell)] : onward[cell]);
  const open = (cell) => !shut.has(network.zoneOf[cell]);
  return spread(sources.map((source) => source.cell).filter(open), (cell) => next(cell).filter(open));
}

// The cells from which water can reach a consumer or a tank. A pump that delivers into no such cell must stop.
function feedingTakers(shut) {
  if (!network.pumps.length) return new Set();
  const open = (cell) => !shut.has(network.zoneOf[cell]);
  const takers = [...network.sources.map((source) => source.cell), ...network.consumers.flatMap((consumer) => consumer.cells)];
  return spread(takers.filter(open), (cell) => backward[cell].filter(open));
}

const usuallyDelivering = feedingTakers(new Set());
const holding = network.sources.filter((source) => source.storage !== 0); // an empty tank supplies nobody
const tanks = network.sources.filter((source) => source.storage);
// Consumers who draw from the same cells fare alike, and a town has far fewer such groups than consumers.
const neighbours = [...grouped(network.consumers, (consumer) => consumer.cells.join()).values()];

function consumersWhere(test) {
  const found = [];
  for (const group of neighbours) if (test(group[0].cells)) for (const consumer of group) found.push(consumer);
  return found;
}

// The consumers whom only tanks reach, with the hours that those last. Each draws only on what reaches it.
function onStorage(shut, opened = []) {
  if (!tanks.length) return [];
  const fed = wetCells(network.sources.filter((source) => source.storage === null), shut, [], opened);
  const suppliers = [...tanks, ...network.wells]
    .filter((each) => !fed.has(each.cell))
    .map((each) => ({ volume: each.storage ?? 0, inflow: 3.6 * (each.inflow ?? 0), cells: wetCells([each], shut, [], opened) }));
  const groups = new Map(); // those with the same suppliers
  for (const consumer of consumersWhere((cells) => !anyIn(cells, fed))) {
    const own = suppliers.filter((supplier) => anyIn(consumer.cells, supplier.cells));
    if (!own.some((supplier) => supplier.volume)) continue;
    const key = own.map((supplier) => suppliers.indexOf(supplier)).join();
    if (!groups.has(key)) groups.set(key, { own, consumers: [], demand: 0 });
    groups.get(key).consumers.push(consumer);
    groups.get(key).demand += 3.6 * (consumer.demand || 0); // m³ an hour
  }
  return shareOut([...groups.values()]).sort((a, b) => a.hours - b.hours);
}

// Those whom the valves to open put on storage, and those whose storage then runs out sooner.
function onStorageOnceOpened(shut, openings, before) {
  if (!openings.length) return [];
  const lasted = new Map(before.map(({ consumer, hours }) => [consumer, hours]));
  return onStorage(shut, openings.map((each) => each.valve)).filter(({ consumer, hours }) => !lasted.has(consumer) || hours < 0.999 * lasted.get(consumer));
}

// Try one emptying time for all. If that leaves some short, they and their suppliers run out before the others.
function shareOut(groups) {
  const suppliers = [...new Set(groups.flatMap((group) => group.own))];
  const volume = sumOf(suppliers, (each) => each.volume);
  const drawn = Math.max(sumOf(groups, (each) => each.demand) - sumOf(suppliers, (each) => each.inflow), 0);
  const spent = spentAt(groups, suppliers, volume ? drawn / volume : 0);
  const first = groups.filter((group) => group.own.every((supplier) => spent.has(supplier)));
  if (!first.length || first.length === groups.length) {
    return groups.flatMap((group) => group.consumers.map((consumer) => ({ consumer, hours: drawn ? volume / drawn : Infinity })));
  }
  const rest = groups.filter((group) => !first.includes(group));
  return [...shareOut(first), ...shareOut(rest.map((group) => ({ ...group, own: group.own.filter((each) => !spent.has(each)) })))];
}

// What is on the consumers' side of a minimum cut, when each tank gives this share of its volume an hour.
function spentAt(groups, suppliers, rate) {
  const room = new Map(["in", "out", ...groups, ...suppliers].map((vertex) => [vertex, new Map()]));
  const widen = (from, to, more) => room.get(from).set(to, (room.get(from).get(to) ?? 0) + more);
  for (const group of groups) {
    widen("in", group, group.demand);
    for (const supplier of group.own) widen(group, supplier, Infinity);
  }
  for (const supplier of suppliers) widen(supplier, "out", supplier.inflow + rate * supplier.volume);
  const least = 1e-9 * sumOf(groups, (group) => group.demand);
  for (;;) {
    const before = new Map([["in", null]]);
    for (const vertex of before.keys()) {
      for (const [next, left] of room.get(vertex)) if (left > least && !before.has(next)) before.set(next, vertex);
    }
    if (!before.has("out")) return new Set(before.keys());
    const path = [];
    for (let to = "out"; to !== "in"; to = before.get(to)) path.push([before.get(to), to]);
    const more = Math.min(...path.map(([from, to]) => room.get(from).get(to)));
    for (const [from, to] of path) {
      widen(from, to, -more);
      widen(to, from, more);
    }
  }
}

const linesOf = ({ pipes, at }) =>
  pipes.flatMap((pipe) => pipe.lines).filter(({ span }) => at === null || (span[0] <= at && at <= span[1]));

// A closed valve that cannot be turned stays closed.
const throughStuck = (zones, stuck) =>
  spread(zones, (zone) => valvesOf[zone].filter((v) => v.status === "open" && stuck.includes(v)).flatMap((v) => v.sides));

// Those whom no source reaches even now, inside or joined to it. They most likely have water by a main that the data lack.
function unreachedBy(isShut, everWet) {
  const inside = new Set([...network.zoneOf.keys()].filter((cell) => isShut(cell) && !everWet.has(cell)));
  const joinedTo = spread(inside, (cell) => [...onward[cell], ...backward[cell]].filter((other) => !everWet.has(other)));
  const all = consumersWhere((cells) => anyIn(cells, joinedTo) && !anyIn(cells, everWet));
  return { unreached: all.filter((c) => anyIn(c.cells, inside)), unreachedBehind: all.filter((c) => !anyIn(c.cells, inside)) };
}

function shutOff(job) {
  const zones = job.valve ? job.valve.sides : linesOf(job).map((line) => line.zone).filter((zone) => zone !== null);
  const shut = throughStuck(zones, job.stuck);
  const isShut = (cell) => shut.has(network.zoneOf[cell]);
  const [usuallyWet, everWet] = [holding, network.sources].map((sources) => wetCells(sources, new Set(), job.stuck));
  const usuallyWetZones = new Set([...usuallyWet].map((cell) => network.zoneOf[cell]));
  const wet = wetCells(holding, shut, job.stuck);
  const live = wetCells(network.sources, shut, job.stuck); // a crew must not count on a tank's being empty
  const wetZones = new Set([...wet].map((cell) => network.zoneOf[cell]));
  const around = network.valves.filter((valve) => shut.has(valve.sides[0]) !== shut.has(valve.sides[1]));
  const close = around.filter((valve) => valve.status === "open");
  const isDry = (cells) => anyIn(cells, usuallyWet) && !anyIn(cells, wet);
  const openings = valvesToOpen(shut, everWet, live, job.stuck, close);
  const mustClose = close.filter((valve) => anyIn(valve.cells, live));
  // Water that is let in must not reach the burst, and that of a main with no source may come from any side.
  const isNeeded = (valve) => openings.some((each) => each.closeFirst.includes(valve)) || !anyIn(valve.cells, everWet);
  const toClose = [...mustClose, ...without(close, mustClose).filter(isNeeded)];
  const isOut = (cell) => isShut(cell) || (usuallyWet.has(cell) && !wet.has(cell));
  const delivering = feedingTakers(shut), isBlocked = (cell) => usuallyDelivering.has(cell) && !delivering.has(cell);
  const liesInside = (pipe) => pipe.lines.some((line) => shut.has(line.zone));
  const stored = onStorage(shut);
  return {
    shut,
    wet,
    dry: consumersWhere(isDry),
    openings,
    mustClose,
    toClose,
    canSkip: without(close, toClose),
    alreadyClosed: around.filter((valve) => valve.status === "closed"),
    hasNoSource: zones.length > 0 && !anyIn(zones, usuallyWetZones),
    onStorage: stored,
    onStorageOnceOpened: onStorageOnceOpened(shut, openings, stored),
    behind: new Set([...usuallyWetZones].filter((each) => !wetZones.has(each) && !shut.has(each))),
    sources: network.sources.filter((source) => isShut(source.cell)),
    pipes: network.pipes.filter(liesInside),
    pumps: network.pumps.filter(({ id, cells }) => cells.some(isOut) || liesInside(pipeNamed.get(id)) || isBlocked(cells[1])),
    hydrants: network.hydrants.filter(({ cells }) => cells.some(isOut)),
    dryInside: consumersWhere((cells) => isDry(cells) && cells.some(isShut)),
    dryBehind: consumersWhere((cells) => isDry(cells) && !cells.some(isShut)),
    ...unreachedBy(isShut, everWet),
  };
}

// What more it takes if this one valve of a plan will not close.
function fallbackFor(valve, { shut, wet }, stuck) {
  const added = throughStuck(valve.sides.filter((zone) => !shut.has(zone)), stuck);
  const wider = new Set([...shut, ...added]);
  const live = wetCells(network.sources, wider, stuck);
  const left = holding.length < network.sources.length ? wetCells(holding, wider) : live;
  const beyond = new Set([...added].flatMap((zone) => valvesOf[zone]));
  return {
    close: [...beyond].filter((each) => each.status === "open" && anyIn(each.cells, live)),
    sources: network.sources.filter((source) => added.has(network.zoneOf[source.cell])),
    moreDry: sumOf(neighbours, (group) => anyIn(group[0].cells, wet) && !anyIn(group[0].cells, left) && group.length),
  };
}
