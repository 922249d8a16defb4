// Finding by ID, name or address. Only a match that is `sure` is acted on; any other is offered in a list.

const SHORTEST_WITH_SLIP = 4; // letters; one slip would turn Elm into Elk
const plainText = (text) => text.toLowerCase().normalize("NFKD").replace(/[\p{M}'’ʼ`]/gu, "").replaceAll("ß", "ss");
const meaningOf = new Map(Object.values(network.words).flatMap(Object.entries).map(([word, meaning]) => [plainText(word), meaning]));
const streetTypes = new Set(Object.values(network.words["street types"]));
const isNumber = (word) => word[0] <= "9";
const LETTER_FIRST = /^(\p{L}) ?- ?(?=\d)/u;
const LETTER_AFTER = /(?<![\p{L}\d])(\d+)( ?[-/]? ?)(\p{L})(?![\p{L}\d-])/gu;

// 39 A and 39-A are one word, as 39A is. But the E of 12 E King St is East, and г. Тула is a town.
function wordsOf(text) {
  const joinLetter = (all, number, gap, letter, at, whole) => {
    const meaning = meaningOf.get(letter), leadsOn = /^( *\d|\. *[\p{L}\d])/u.test(whole.slice(at + all.length));
    return gap !== " " || !meaning || (meaning === "filler" && !leadsOn) ? number + letter : all;
  };
  const plain = plainText(text), words = plain.replace(LETTER_AFTER, joinLetter).match(/\d+\p{L}*|\p{L}+/gu) ?? [];
  const namesFlat = (word, at) => word.length === 1 && (at ? meaningOf.get(words[at - 1]) === "flat" : LETTER_FIRST.test(plain));
  return words.filter((word, at) => namesFlat(word, at) || !["filler", "flat"].includes(meaningOf.get(word)));
}

// Each letter of an address that may be its house's or its flat's, with the words that are left without it.
function lettersOf(text) {
  const plain = plainText(text);
  const cut = (found, letter, kept = "") => ({ letter, words: wordsOf(plain.slice(0, found.index) + kept + plain.slice(found.index + found[0].length)) });
  const afterWords = [...plain.matchAll(/(\p{L}{2,})\.? +(\p{L})(?![\p{L}\d])/gu)];
  return [
    ...[plain.match(LETTER_FIRST)].filter(Boolean).map((found) => cut(found, found[1])),
    ...afterWords.filter(([, word]) => meaningOf.get(word) === "flat").map((found) => cut(found, found[2])),
    ...[...plain.matchAll(LETTER_AFTER)].map((found) => cut(found, found[3], found[1])),
  ];
}

// A main that the import cut into several pipes.
const mains = [...grouped(network.pipes.filter((pipe) => pipe.main), (pipe) => pipe.main)]
  .filter(([id, pipes]) => pipes.length > 1 || pipes[0].id !== id)
  .map(([id, pipes]) => ({ kind: "main", id, pipes, lines: pipes.flatMap((pipe) => pipe.lines) }));
const named = [network.pipes, mains, network.valves, network.consumers, network.hydrants, network.sources].flat();
for (const item of named) item.plainId = plainText(item.id);

// The flats of one building count once, unless they draw from different places.
const houses = [...grouped(network.consumers, (c) => `${c.cells} ${c.building ?? c.address ?? c.id}`).values()]
  .filter(([first]) => first.address || /\p{L}/u.test(first.id))
  .map((flats) => ({
    flats,
    words: wordsOf(flats[0].building ?? flats[0].address ?? flats[0].id),
    flatWords: flats.filter((flat) => flat.building).flatMap((flat) => wordsOf(flat.address)),
  }));

// The houses and flats that have a letter, with their words without it: 39A and flat A of 39 stand for each other.
const ownLetters = (c) => (c.letter ? [{ letter: plainText(c.letter), words: wordsOf(c.building ?? c.address) }] : lettersOf(c.building ?? c.address));
const lettered = [...grouped(network.consumers.filter((c) => c.address), (c) => `${c.cells} ${c.letter} ${c.building ?? c.address}`).values()]
  .flatMap((flats) => ownLetters(flats[0]).map((own) => ({ ...own, flats, flatWords: [] })));
const vocabulary = [...new Set([...houses, ...lettered].flatMap((house) => house.words))];

// Whether one letter is wrong, missing or added, or two neighbours are swapped.
function isSlip(typed, word) {
  if (Math.max(typed.length, word.length) < SHORTEST_WITH_SLIP || Math.abs(typed.length - word.length) > 1) return false;
  let same = 0;
  while (same < typed.length && typed[same] === word[same]) same++;
  const [a, b] = [typed.slice(same), word.slice(same)];
  return [b.slice(1), b].includes(a.slice(1)) || a === b.slice(1) || a === b[1] + b[0] + b.slice(2);
}

// The words that a typed one may stand for, each with its doubt: 0 for the same word, or its abbreviation.
function readingsOf(typed) {
  const doubts = new Map(), meaning = meaningOf.get(typed);
  for (const word of vocabulary) {
    if (word === typed || (meaning && meaningOf.get(word) === meaning)) doubts.set(word, 0);
    else if (isNumber(typed) || isNumber(word)) {
      if (parseInt(word) === parseInt(typed)) doubts.set(word, 1); // 12 for 12a, and never for 120
    } else if (word.startsWith(typed)) doubts.set(word, 1);
    else if ((typed.length > 2 && word.includes(typed)) || isSlip(typed, word)) doubts.set(word, 2);
    else if (streetTypes.has(meaning) && streetTypes.has(meaningOf.get(word))) doubts.set(word, 3);
  }
  return doubts;
}

// The houses that have all the typed words. A house whose number was not typed is in doubt.
function housesWith(typed, among = houses) {
  const readings = typed.map(readingsOf), found = [];
  for (const house of typed.length ? among : []) {
    let left = house.words, doubt = 0;
    const fits = typed.every((word, i) => {
      let best = -1;
      left.forEach((own, at) => {
        if (readings[i].get(own) < (readings[i].get(left[best]) ?? Infinity)) best = at;
      });
      if (best < 0) return house.flatWords.includes(word);
      doubt += readings[i].get(left[best]);
      left = left.filter((_, at) => at !== best);
      return true;
    });
    if (fits) found.push({ house, doubt: doubt + (left.some(isNumber) ? 1.5 : 0), leftOut: left.length });
  }
  return found.sort((a, b) => a.doubt - b.doubt || a.leftOut - b.leftOut);
}

const numberOf = (words) => parseInt(words.findLast(isNumber)) || 0;

// The matches that are in no doubt. A street that was typed in full is meant, though a longer name holds its words too.
function clearOf(found) {
  const clear = found.filter((match) => !match.doubt);
  return clear.some((match) => !match.leftOut) ? clear.filter((match) => !match.leftOut) : clear;
}

function findAddress(text) {
  const typed = wordsOf(text).slice(0, 12);
  const flatMeant = ({ house }) => house.flats.find((c) => c.building && wordsOf(c.address).every((word) => typed.includes(word)));
  const itemOf = (match) => (match.house.flats.length > 1 && flatMeant(match)) || match.house.flats[0];
  const found = housesWith(typed), meant = clearOf(found);
  if (meant.length === 1 && typed.some(isNumber)) return { items: [itemOf(meant[0])], sure: true };
  for (const { letter, words } of meant.length ? [] : lettersOf(text)) {
    const same = clearOf(housesWith(words.slice(0, 12), lettered.filter((house) => house.letter === letter)));
    if (same.length) return { items: same.map(({ house }) => house.flats[0]), sure: same.length === 1 && words.some(isNumber) };
  }
  const firsts = (matches) => matches.map(({ house }) => house.flats[0]);
  const byNumber = (distance) => (a, b) => a.doubt - b.doubt || a.leftOut - b.leftOut || distance(a) - distance(b);
  if (found.length) return { items: firsts(found.sort(byNumber(({ house }) => numberOf(house.words)))) };
  if (text.includes(",")) return { ...findAddress(text.slice(0, text.lastIndexOf(","))), sure: false }; // a town, or a postcode
  const street = typed.some(isNumber) ? housesWith(typed.filter((word) => !isNumber(word))) : [];
  const gap = ({ house }) => Math.abs(numberOf(house.words) - numberOf(typed));
  return { items: firsts(street.sort(byNumber(gap))), lacksNumber: street.length > 0 };
}

// A GIS often numbers its mains and its valves alike, so "valve:12" or "valve 12" says which is meant.
function search(text) {
  const wanted = text.trim().slice(0, 200), plain = plainText(wanted);
  if (!plain) return { items: [] };
  const withId = (items, id) => {
    const exact = items.filter((item) => item.id === id), plainId = plainText(id);
    return exact.length ? exact : items.filter((item) => item.plainId === plainId);
  };
  const [, kind, rest] = wanted.match(/^(pipe|main|valve|consumer|hydrant|source|tank|pump)[:\s]\s*(.+)/i) ?? [];
  const kinds = /pipe|main|pump/i.test(kind) ? ["pipe", "main"] : [kind?.toLowerCase().replace("tank", "source")];
  let same = withId(named, text).length ? withId(named, text) : withId(named, wanted);
  if (!same.length && kind) same = withId(named.filter((item) => kinds.includes(item.kind)), rest);
  if (same.length) return { items: same, sure: same.length === 1 };
  const address = findAddress(wanted.split(",").slice(0, 4).join());
  if (address.sure) return address;
  const parts = named.filter((item) => item.plainId.includes(plain)).sort((a, b) => a.id.length - b.id.length);
  return parts.length && address.lacksNumber ? { items: parts } : { ...address, items: [...new Set([...address.items, ...parts])] };
}
