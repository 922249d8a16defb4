// The card on what is looked at, the overview and the key. Looking never changes a plan: only the card's buttons do.

const MOST_CHOICES = 30;
const STREET_WIDTH = 10; // m; another main is offered too if it is at most this much further from a house
const capital = (word) => word[0].toUpperCase() + word.slice(1);

function labelOf(item) {
  if (item.kind === "line") return `Pipe ${item.pipe}`;
  return item.address ?? `${item.tank ? "Tank" : capital(item.kind)} ${item.id}`;
}

function factsOf(item) {
  switch (item.kind) {
    case "line":
      return joined(pipeNamed.get(item.pipe).facts, item.zone === null ? "closed" : `zone ${network.zones[item.zone]}`);
    case "main":
      return `In ${counted(item.pipes.length, "piece")}`;
    case "valve":
      return joined(job.stuck.includes(item) ? "marked stuck" : item.status, valveFacts(item), item.place);
    case "consumer":
      return joined(item.address && `ID ${item.id}`, item.critical && "critical",
        item.risk === null ? "no source in the data" : `${item.hours} h a year without water (estimate)`);
    default:
      return joined(item.facts, item.place);
  }
}

// A share of its pipe that lies in this stretch alone, or null for a pipe that is all one.
function shareOf(line) {
  if (pipeNamed.get(line.pipe).lines.length === 1) return null;
  const [begin, finish] = line.span, middle = (begin + finish) / 2;
  return [2, 3, 6].map((digits) => Number(middle.toFixed(digits))).find((at) => begin < at && at < finish) ?? middle;
}

// The nearest main of a consumer's own zone, which may be beyond a valve from the stretch that it is `counted` on.
// Then those of other zones that are about as near, where the burst may be too.
function mainsAt(consumer) {
  const zones = consumer.cells.map((cell) => network.zoneOf[cell]);
  const lines = pipeLines.filter((line) => line.zone !== null && !pipeNamed.get(line.pipe).plant);
  const feet = lines.map((line) => ({ line, distance: distanceTo(line, ...consumer.at) })).sort((a, b) => a.distance - b.distance);
  const inZone = feet.filter(({ line }) => zones.includes(line.zone)), ownPipes = new Set(inZone.map(({ line }) => line.pipe));
  const nearest = feet.find(({ line }) => ownPipes.has(line.pipe));
  const own = inZone[0]?.distance - nearest?.distance < 1e-3 ? inZone[0] : nearest; // abreast of a valve, the data decide
  const counted = own && !inZone.includes(own) && inZone.find(({ line }) => line.pipe === own.line.pipe);
  const reach = (own ?? feet[0])?.distance + (network.metres ? STREET_WIDTH / network.metres : network.spacing / 4);
  const near = feet.filter(({ line, distance }) => distance <= reach && line.zone !== own?.line.zone);
  return { own, counted, others: [...grouped(near, ({ line }) => line.zone).values()].slice(0, 3).map(([first]) => first) };
}

// The job of mending an item. The valves that are stuck stay so.
function jobFor(item) {
  const mended = {
    line: () => ({ pipes: [pipeNamed.get(item.pipe)], at: shareOf(item) }),
    pipe: () => ({ pipes: [item] }),
    main: () => ({ pipes: item.pipes }),
    valve: () => ({ valve: item }),
  }[item.kind];
  return { ...NO_JOB, ...mended(), stuck: job.stuck };
}

function planButton(label, item) {
  const other = jobFor(item);
  return linkOf(other) !== linkOf(job) && button(plan ? `${label} instead` : label, () => startJob(other));
}

function partInPlan(item) {
  if (!plan) return "";
  if (item.kind === "valve") {
    if (plan.toClose.includes(item)) return "In this plan: close it.";
    return plan.openings.some(({ valve }) => valve === item) ? "In this plan: open it, but ask first. This page checks no pressure." : "This plan does not turn it.";
  }
  if (item.kind === "pump") return plan.pumps.includes(item) ? "In this plan: have it stopped first." : "This plan does not stop it.";
  if (item.kind === "hydrant") return `In this plan it ${plan.hydrants.includes(item) ? "is out of" : "stays in"} service.`;
  if (item.kind !== "consumer") return "";
  const opening = plan.openings.find(({ restored }) => restored.includes(item));
  if (opening) return `In this plan: without water until ${opening.valve.id} is opened. This page does not check its pressure then.`;
  if (plan.dry.includes(item) || plan.unreached.includes(item)) return "In this plan: without water.";
  if (plan.onStorage.some(({ consumer }) => consumer === item)) return "In this plan: on storage.";
  return anyIn(item.cells, plan.wet) ? "In this plan: keeps water. This page does not check its pressure." : "The data do not tell whether it keeps water.";
}

const actionsOf = (...buttons) => element("div", { className: "actions" }, ...buttons, button("Hide", () => showCard(null), "hide"));

function showCard(item, ...children) {
  looked = item;
  fill("card", ...children);
  document.body.classList.toggle("busy", Boolean(plan) || children.length > 0);
  if (children.length) byId("panel").scrollTop = 0;
  redraw();
}

function lookAt(item, goThere = false) {
  const said = [], buttons = [], pipe = item.kind === "line" ? pipeNamed.get(item.pipe) : item;
  if (item.kind === "valve") {
    const label = job.stuck.includes(item) ? "It is not stuck" : "Mark it stuck";
    buttons.push(plan && item.status !== "stuck" && button(label, () => toggleStuck(item)), planButton("Plan its repair", item));
  } else if (item.kind === "consumer") {
    const { own, counted: across, others } = mainsAt(item);
    const stretch = (line) => `pipe ${line.pipe}${line.side ? ` ${line.side}` : ""}`;
    const away = ({ line, distance }) => `${stretch(line)}${network.metres ? ` (${distanceText(distance)})` : ""}`;
    said.push(own && paragraph(`${across ? "Nearest to" : "Served by"} ${away(own)}.`));
    said.push(across && paragraph(`The data count it on ${away(across)}. Tell the caller too, though the plan may not list them.`, "caution"));
    said.push(others.length && paragraph(`A burst here may ${own ? "also " : ""}be on ${others.map(away).join(" or ")}.`, "caution"));
    buttons.push(...[...new Set([own, across, ...others])].map((foot) => foot && planButton(`Plan for ${stretch(foot.line)}`, foot.line)));
  } else if (item.kind === "pump") {
    buttons.push(planButton("Plan its repair", pipeNamed.get(item.id)));
  } else if (pipe.lines) {
    said.push(pipe.caused && paragraph(`Its bursts cause ${pipe.caused} customer-hours a year.`));
    buttons.push(planButton("Plan a burst here", item));
  }
  const facts = [element("h2", {}, labelOf(item)), paragraph(factsOf(item), "note"), paragraph(partInPlan(item), "strong")];
  showCard(item, facts, said, actionsOf(buttons));
  if (goThere) show(item.lines ?? [item], 3);
}

function choiceList(id, items, choose, label = labelOf, facts = factsOf) {
  const choice = (item) => element("li", {}, button([label(item), " ", element("small", {}, facts(item))], () => choose(item)));
  return element("ul", { id, className: "choices" }, items.map(choice));
}

function offer(text, { items, lacksNumber }) {
  const lead = !items.length ? `Nothing matches "${text}".`
    : lacksNumber ? `There is no "${text}". These numbers are nearest.` : `${counted(items.length, "match", "matches")} for "${text}".`;
  const more = items.length > MOST_CHOICES && paragraph(`These are the first ${MOST_CHOICES}. Type more to narrow them.`, "note");
  showCard(null, paragraph(lead, "strong"), choiceList("matches", items.slice(0, MOST_CHOICES), goTo), more, actionsOf());
}

function describeOverview() {
  const groups = network.worstServed.map((numbers) => numbers.map((i) => network.consumers[i]));
  const pipes = network.worstPipes.map((id) => pipeNamed.get(id));
  const look = (item) => lookAt(item, true);
  const served = groups.length ? [element("h3", {}, "Worst served"), choiceList("worst-served", groups, ([first]) => look(first),
    ([first, ...others]) => labelOf(first) + (others.length ? ` and ${figure(others.length)} more` : ""),
    ([first]) => `${first.hours} h a year without water (estimate)`)] : [];
  const causes = pipes.length ? [element("h3", {}, "Mains that cause most hours"), choiceList("worst-mains", pipes, look, labelOf,
    (pipe) => joined(`${pipe.caused} customer-hours a year`, factsOf(pipe)))] : [];
  const summary = element("summary", {}, `What could change this answer (${figure(network.doubts.length)})`);
  return [
    ...network.countedBeside.map((text) => paragraph(text, "bad")),
    paragraph(network.assumedValves, "caution"),
    paragraph("For a shut-off plan, find an address or choose a pipe on the map."),
    paragraph(network.remark, "note"),
    network.doubts.length && element("details", { id: "doubts" }, summary, element("ul", {}, network.doubts.map((text) => element("li", {}, text)))),
    ...(byId("colouring").value === "mains" ? [...causes, ...served] : [...served, ...causes]),
  ];
}

function keyEntries() {
  const anyValve = (status) => network.valves.some((valve) => valve.status === status);
  const classes = (list, sign) => list.map(({ colour, label }) => [sign, colour, label]);
  const own = plan ? [
    ["✕", INK, "Repair"], ["━", SHUT, "Shut"], plan.behind.size && ["━", BEHIND, "Dry behind"],
    change?.zones.size && ["▬", YELLOW, "Added"], ["■", INK, "Close"], plan.openings.length && ["◆", GREEN, "Open"],
    plan.canSkip.length && ["□", INK, "Skip"], plan.alreadyClosed.length && ["◇", INK, "Keep closed"],
    job.stuck.length && ["⊗", INK, "Stuck"], ["○", INK, "No water"],
    plan.onStorage.length && ["●", BLUE, "On storage"], plan.hydrants.length && ["✚", RED, "Hydrant out"],
  ] : {
    zones: [["━", network.palette[0], "Pipe, in its zone's colour"], ["■", INK, "Valve"],
      anyValve("closed") && ["□", INK, "Closed valve"], anyValve("stuck") && ["✕", INK, "Stuck valve"]],
    consumers: [["", INK, "Without water a year:"], ...classes(network.consumerClasses, "●"),
      network.consumers.some((consumer) => consumer.risk === null) && ["✕", INK, "No supply"]],
    mains: [["", INK, `Customer-hours a year caused by ${network.cause}:`], ...classes(network.pipeClasses, "━")],
  }[byId("colouring").value];
  const plant = [
    network.sources.some((source) => !source.tank) && ["▲", BLUE, "Source"], network.sources.some((source) => source.tank) && ["▬", BLUE, "Tank"],
    network.pumps.length && ["►", BLUE, "Pump"], plan?.pumps.length && ["►", RED, "Pump to stop"],
  ];
  return [...own, criticalConsumers.length && ["★", RED, "Critical"], ...plant].filter(Boolean)
    .map(([sign, colour, text]) => element("li", {}, element("b", { style: `color: ${colour}` }, sign), text));
}

function update() {
  fill("plan", plan && describePlan());
  fill("overview", !plan && describeOverview());
  fill("key", keyEntries());
  byId("colouring").hidden = Boolean(plan);
  byId("fit-plan").hidden = !plan;
  document.body.classList.toggle("planned", Boolean(plan));
  showCard(null);
}
