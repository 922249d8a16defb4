// The closed valves to open. This follows network/reopening.py step by step, so that both choose alike among equals.
// An inlet is one direction through a closed valve. A need is the dry cells of a consumer, any one of which will do.

const MOST_VISITS = 2_000_000;

function valvesToOpen(shut, everWet, wet, stuck, close) {
  const ways = tieWays.filter(({ valve }) => !stuck.includes(valve));
  const isDry = (cell) => !wet.has(cell) && !shut.has(network.zoneOf[cell]);
  const from = grouped(ways, (way) => way.start);
  const dry = spread(
    ways.filter((way) => wet.has(way.start) && isDry(way.end)).map((way) => way.end),
    (cell) => [...onward[cell], ...(from.get(cell) ?? []).map((way) => way.end)].filter(isDry));
  let waiting = neighbours.filter(([{ cells }]) => anyIn(cells, dry) && !anyIn(cells, wet) && anyIn(cells, everWet));
  if (!waiting.length) return [];

  const inDry = (cells) => cells.filter((cell) => dry.has(cell));
  const filledBy = (inlets) => spread(inlets.map((inlet) => inlet.end), (cell) => inDry(onward[cell]));
  const readyOf = (inlets, filled) => inlets.filter(({ start }) => !dry.has(start) || filled.has(start));

  // In the order in which water would come to them, and the wider first.
  const inlets = [];
  let rest = ways.filter(({ start, end }) => dry.has(end) && (dry.has(start) || wet.has(start)));
  for (let ready; (ready = readyOf(rest, filledBy(inlets))).length; rest = without(rest, ready)) {
    inlets.push(...ready.sort((a, b) => b.width - a.width));
  }

  // Drop each need that another one's water would reach anyway.
  const needs = [], reached = new Set();
  const distinct = new Map(waiting.map(([{ cells }]) => [inDry(cells).join(), inDry(cells)]));
  for (const need of [...distinct.values()].sort((a, b) => a.length - b.length)) {
    if (anyIn(need, reached)) continue;
    needs.push(need);
    if (need.length === 1) for (const cell of filledBy([{ end: need[0] }])) reached.add(cell);
  }

  let chosen = fewestInlets(needs, inlets, dry);
  const openings = [], filled = new Set();
  for (let ready; (ready = readyOf(chosen, filled)).length; ) {
    const options = ready.map((inlet) => {
      const gain = new Set(without([...filledBy([inlet])], filled));
      return { inlet, gain, restored: waiting.filter(([{ cells }]) => anyIn(cells, gain)).flat() };
    });
    const { inlet, gain, restored } = options.reduce((best, each) => (each.restored.length > best.restored.length ? each : best));
    openings.push({ valve: inlet.valve, restored, gain, closeFirst: close.filter((valve) => anyIn(valve.cells, gain)) });
    for (const cell of gain) filled.add(cell);
    waiting = waiting.filter(([{ cells }]) => !anyIn(cells, filled));
    chosen = without(chosen, [inlet]);
  }
  return openings;
}

// For the needs that the chosen inlets leave dry, the regions that they draw from: the smallest first.
function unfedRegions(needs, chosen, dry) {
  const along = (ways, near, far) => {
    const more = grouped(chosen, (inlet) => inlet[near]);
    return (cell) => ways[cell].concat(more.get(cell)?.map((inlet) => inlet[far]) ?? []).filter((each) => dry.has(each));
  };
  const fed = spread(chosen.filter(({ start }) => !dry.has(start)).map(({ end }) => end), along(onward, "start", "end"));
  const back = along(backward, "end", "start");
  return needs.filter((need) => !anyIn(need, fed)).map((need) => spread(need, back)).sort((a, b) => a.size - b.size);
}

// Branch on the inlets of one region. Regions that share no cell need an inlet each, which is the bound.
function fewestInlets(needs, inlets, dry) {
  let best = inlets;
  for (const inlet of [...inlets].reverse()) {
    if (!unfedRegions(needs, without(best, [inlet]), dry).length) best = without(best, [inlet]);
  }
  const stack = [[[], []]];
  for (let visits = 0; stack.length && visits <= MOST_VISITS; ) {
    const [chosen, tried] = stack.pop();
    const regions = unfedRegions(needs, chosen, dry);
    visits += sumOf(regions, (region) => region.size + inlets.length);
    if (chosen.length + countApart(regions) >= best.length) continue;
    if (!regions.length) {
      best = chosen;
      continue;
    }
    const free = without(inlets, tried);
    const waysIn = regions
      .map((region) => free.filter(({ start, end }) => region.has(end) && !region.has(start)))
      .reduce((fewest, each) => (each.length < fewest.length ? each : fewest));
    stack.push(...waysIn.map((inlet, n) => [[...chosen, inlet], [...tried, ...waysIn.slice(0, n)]]).reverse());
  }
  return best;
}

function countApart(regions) {
  const taken = new Set();
  let count = 0;
  for (const region of regions) {
    if (anyIn([...region], taken)) continue;
    for (const cell of region) taken.add(cell);
    count++;
  }
  return count;
}
