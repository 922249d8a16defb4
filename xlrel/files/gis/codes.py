"""Reads the codes in a layer's columns as kinds and statuses, and asks about those that it does not know."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Protocol

from xlrel import lexicon
from xlrel.checks import listing, quoted
from xlrel.files.gis import vocabulary
from xlrel.files.gis.columns import ROLES, STATES, VALVES, tells_of_an_end, texts_of
from xlrel.files.gis.guesses import NOT_READ, Guesses, Key, OtherReading, Question, Row, text_of
from xlrel.files.gis.layers import Layer
from xlrel.files.gis.vocabulary import FLAGS, LEFT_OUT, ONE_WAY, meaning_of, meaning_of_name
from xlrel.inputs import dates
from xlrel.inputs.guesses import LEAST_WEIGHT
from xlrel.inputs.materials import read_material
from xlrel.messages import say

_EMPTY, _SOME_DATE, _A_DATE, _OTHER_DATE = "(empty)", "(a date)", "(a past date)", "(another date)"
_FEW_VALUES = 20  # an unread column with no more is listed value by value
_SAMPLE = 200  # cells that show whether a column has more than that, or holds sizes or materials
_DATE = re.compile(r"\d{4}[-/]\d\d[-/]\d\d|\d\d?[./-]\d\d?[./-]\d{4}")
_ANY_DATE = re.compile(
    rf"{_DATE.pattern}|(19|20)\d\d(\d{{4}})?$|-?\d{{9,11}}000$"
)  # or a year, or milliseconds
_FIRST_REAL_YEAR = 1905  # databases put 1899 or 1900 for "no date"
_USUAL_SIZES = {
    "40",
    "50",
    "63",
    "75",
    "80",
    "90",
    "100",
    "110",
    "125",
    "140",
    "150",
    "160",
    "200",
    "225",
    "250",
    "300",
}
_IDLE = (LEFT_OUT, "service pipe", "other valve")
_STATUS_ORDER = (LEFT_OUT, "closed", "stuck", ONE_WAY, "in use")
# How likely an unread column is to matter: if its name or a value suggests it, if the layer lacks a column
# of types or of statuses, and otherwise. Set so that the three public utilities are asked nothing idle.
_HINTED, _LACKING, _UNLIKELY = 1.0, 0.5, 0.02
_USUAL_STATUS = 0.6  # the least share of the features that the commonest status has
_PARTLY_KNOWN = 0.3  # likewise for an unknown code, where another column of types is understood
_COMMONEST = 0.3  # and for the commonest code of a column, which mostly means the usual thing
# A register puts its breaks on the mains by their IDs, and a crew finds a valve by its own.
_ID_WEIGHTS = {"main": 0.3, "isolation valve": 0.01}
_LIKE_AN_ID = re.compile(r"(?!-?\d+\.\d+$)(?=.*\d)\S{1,24}")  # one word with a digit, and no fraction
_OWN_IDS, _FEWEST_IDS = (
    0.95,
    10,
)  # the share of the features with an ID of their own, and how many it takes to tell


class _Feature(Protocol):
    id: str


@dataclass(slots=True)
class _Column:
    """`title` is None if the column is not read. `meanings` has only the codes that are understood."""

    header: str
    title: str | None
    codes: list[str]
    rows: dict[str, Row]
    meanings: dict[str, str]


class Codes:
    """The `kinds` and `statuses` of a layer's features, with the row of GIS codes that `causes` each.

    `titles` says what each column is read as. `on_a_main` marks the valves whose codes call them valves of the mains.
    `broken` holds the numbers of those that a code calls stuck, whatever their status.
    After `ask`, `doubts` has the rows of the codes that are in question, by the number of each isolation valve.
    """

    def __init__(
        self, layer: Layer, titles: dict[str, str | None], schemas: tuple[str, ...], guesses: Guesses
    ) -> None:
        self.layer, self.titles, self.schemas, self.guesses = layer, titles, schemas, guesses
        self.role, self.size = ROLES[layer.role], len(layer.geometries)
        self.usual = self.role.kinds[0]
        self.has_valves = "Broken" in self.role.columns
        self.states = ["in use", LEFT_OUT]
        self.states += (
            ["closed", "stuck"] if self.has_valves else ["closed", ONE_WAY] * (self.usual == "main")
        )
        self.columns = [self._read(h, title) for h, title in titles.items() if title in ("Type", *STATES)]
        if "Type" in self.role.columns:
            self.columns += filter(None, (self._list(h) for h, title in titles.items() if title is None))
        self.doubts: dict[int, list[Row]] = defaultdict(list)
        self.causes: list[Key | None] = [(layer.name, "", "")] * self.size
        order = [LEFT_OUT, "other valve", *self.role.kinds[:0:-1], self.usual]
        if self.usual == "fitting":
            order = [LEFT_OUT, *VALVES[::-1], "source", "tank", "pump", "chamber", "customer", self.usual]
        self.kinds = self._strongest(order, of_types=True)
        self.statuses = self._strongest(_STATUS_ORDER, of_types=False)
        self.broken = {
            i
            for column in self.columns
            if "stuck" in column.meanings.values()
            for i, code in enumerate(column.codes)
            if column.meanings.get(code) == "stuck"
        }
        self.on_a_main = [False] * self.size
        for column in self.columns if self.has_valves else ():
            isolating = (code for code, meaning in column.meanings.items() if meaning == "isolation valve")
            if stated := {code for code in isolating if meaning_of(code, vocabulary.MAIN_VALVE, schemas)}:
                self.on_a_main = [
                    was or code in stated for was, code in zip(self.on_a_main, column.codes, strict=True)
                ]
        self.disputed = [
            i for i, kind in enumerate(self.kinds) if kind == "check valve" and self.on_a_main[i]
        ]
        if self.disputed:
            self.dispute = guesses.rule("(valves of two types)", ("isolation valve", "check valve"))
            self.dispute.count += len(self.disputed)
            for i in self.disputed:
                self.kinds[i] = self.dispute.taken

    def _read(self, header: str, title: str) -> _Column:
        """List the codes of a column that is read, each with its meaning."""
        codes = texts_of(self.layer.columns[header])
        column = _Column(header, title, _as_dates(codes) if title == "Abandoned on" else codes, {}, {})
        choices = [*self.role.kinds, LEFT_OUT] if title == "Type" else self.states
        default = choices[0]
        if title == "Check valve" and self.has_valves:
            choices = [*choices, "check valve"]
        for code, count in Counter(column.codes).most_common():
            guess = self._guess(code, header, title) if code else None
            guess = guess if guess in choices else None
            row = self._row(column, code, count, guess or default, choices)
            if guess or row.is_answered:
                column.meanings[code] = row.taken
        return column

    def _guess(self, code: str, header: str, title: str) -> str | None:
        if title == "Type":
            return meaning_of(code, self.role.uses, self.schemas)
        if title == "Abandoned on":
            return {_A_DATE: LEFT_OUT, _OTHER_DATE: "in use"}.get(code) or self._guess(
                code, header, "Abandoned"
            )
        if title in FLAGS and (answer := vocabulary.answer_of(code)):
            status: str | None = FLAGS[title][answer == "no"]
            return ONE_WAY if status == "check valve" and not self.has_valves else status
        if code.upper() == "C" and not self.has_valves:  # of a main, it may be "current" as well as "closed"
            return None
        status = vocabulary.status_of(code, header, self.schemas)
        return ("stuck" if self.has_valves else LEFT_OUT) if status == "not working" else status

    def _list(self, header: str) -> _Column | None:
        """List the values of a column that is not read, if they are few. The user may give each a meaning."""
        cells = self.layer.columns[header]
        sample = set(texts_of(cells[:_SAMPLE]))
        if not sample or (len(sample) > _FEW_VALUES and not any(map(_ANY_DATE.match, sample))):
            return None
        codes = texts_of(cells)
        distinct = set(codes) - {""}
        # Years that most features have tell when those were laid.
        if distinct and all(map((_ANY_DATE if 2 * codes.count("") > len(codes) else _DATE).match, distinct)):
            codes = [_SOME_DATE if code else "" for code in codes]
        elif not 0 < len(distinct) <= _FEW_VALUES:
            return None
        column = _Column(header, None, codes, {}, {})
        choices = (NOT_READ, *self.role.kinds, *self.states)
        for code, count in Counter(codes).most_common():
            if (row := self._row(column, code, count, NOT_READ, choices)).taken != NOT_READ:
                column.meanings[code] = row.taken
        return column

    def _row(self, column: _Column, code: str, count: int, guess: str, choices: Sequence[str]) -> Row:
        key = self.layer.name, column.header, code or _EMPTY
        self.guesses.code(key, count, guess, choices)
        column.rows[code] = self.guesses.row(*key)
        return column.rows[code]

    def _strongest(self, order: Sequence[str], of_types: bool) -> list[str]:
        """For each feature, the meaning that comes first in `order`. The last of `order` holds where there is none."""
        ranks = [len(order) - 1] * self.size
        for column in self.columns:
            own = {
                code: order.index(meaning)
                for code, meaning in column.meanings.items()
                if meaning in order[:-1] and (meaning != LEFT_OUT or of_types == (column.title == "Type"))
            }
            for i, code in enumerate(column.codes if own else ()):
                if code in own and own[code] < ranks[i]:
                    ranks[i], self.causes[i] = own[code], column.rows[code].key
        return [order[rank] for rank in ranks]

    def used(self) -> list[int]:
        """The numbers of the features that go into the network."""
        return [i for i, kind in enumerate(self.kinds) if kind not in _IDLE and self.statuses[i] != LEFT_OUT]

    def ask(self, features: Sequence[_Feature]) -> None:
        """Ask about unknown codes and unread columns, as far as they concern `features` that are used."""
        if "Type" not in self.role.columns:  # a customer's status is mostly that of its account
            return
        used = self.used()
        for column in self.columns:
            if column.title or column.meanings:
                self._ask_of_codes(column, features, used)
            else:
                self._ask_of_column(column, features, used)
        self._ask_of_figures()
        self._ask_of_ids()
        if self.disputed:
            text = say("guesses.disputed", names=listing([quoted(features[i].id) for i in self.disputed]))
            if self.guesses.ask(Question(text, [self.dispute], len(self.disputed) / self.size)):
                for i in self.disputed:
                    self._doubt(i, self.guesses.row(*self.causes[i] or ()), self.dispute)

    def _doubt(self, feature: int, code: Row, settling: Row) -> None:
        """Record that a feature's `code` is in question, if it is a valve. An answer in `settling` ends that."""
        if self.kinds[feature] == "isolation valve":
            self.doubts[feature].append(code)
            settling.is_doubt = True

    def _ask_of_codes(self, column: _Column, features: Sequence[_Feature], used: list[int]) -> None:
        unknown = {
            c for c in column.rows if c and c not in column.meanings and not vocabulary.says_unknown(c)
        }
        if not column.title:  # the user has passed over its other values, so only a new one is in question
            keys = {code: column.rows[code].key for code in unknown}
            unknown = {
                c for c, key in keys.items() if key not in self.guesses.earlier or self.guesses.is_open(key)
            }
        rows = [i for i in used if column.codes[i] in unknown] if unknown else []
        likelihood = 1.0
        if column.title == "Type":
            rows = [i for i in rows if self.kinds[i] == self.usual and not self.on_a_main[i]]
            types = [other for other in self.columns if other.title == "Type"]
            if all(any(other.codes[i] in other.meanings for other in types) for i in rows):
                likelihood = _PARTLY_KNOWN
        if not (counts := Counter(column.codes[i] for i in rows)):
            return
        codes = [code for code, _ in counts.most_common()]
        commonest = Counter(column.codes[i] for i in used).most_common(1)[0][0]
        rarer = [code for code in codes if code != commonest]
        text = say(
            "guesses.unknown_codes",
            layer=self.layer.name,
            column=column.header,
            taken=column.rows[codes[0]].taken,
            codes=listing([f"{quoted(code)} ({counts[code]:,})" for code in codes]),
            count=len(rows),
            total=len(used),
        )
        share = max(sum(counts[code] for code in rarer), _COMMONEST * len(rows)) / len(used)
        if not rarer and len(rows) == len(used) and (self.usual == "main" or column.title != "Type"):
            share, likelihood = LEAST_WEIGHT, 1.0  # any other meaning would leave none of them
        others = self._other_readings(
            column, rarer, [features[i] for i in rows if column.codes[i] != commonest]
        )
        asked = [column.rows[code] for code in (*rarer, commonest) if code in counts]
        self.guesses.ask(Question(text, asked, share, likelihood, others))
        for row in () if column.title else asked:
            row.is_doubt = True
        # The status of most valves is that of a working one, but their type may be that of stop taps.
        is_usual = counts[commonest] > _USUAL_STATUS * len(used) and column.title != "Type"
        for i in rows:
            if column.codes[i] != commonest or not (is_usual or counts[commonest] == len(used)):
                self._doubt(i, column.rows[column.codes[i]], column.rows[column.codes[i]])

    def _ask_of_column(self, column: _Column, features: Sequence[_Feature], used: list[int]) -> None:
        if self._is_harmless(column) or not used:
            return
        counts = Counter(column.codes[i] for i in used)
        telling = [code for code in counts if self._is_telling(code, column.header)]
        codes = [code for code, _ in counts.most_common()]
        rarer = dict.fromkeys([*telling, *(code for code in codes[1:] if code or len(codes) == 2)])
        is_each_its_own = len(codes) == len(used) and (
            len(used) > 5 or all(re.search(r"\d\d|\D\d", c) for c in codes)
        )
        if not rarer or all(not code or vocabulary.answer_of(code) == "no" for code in codes):
            return
        if is_each_its_own and not telling:
            return
        titles = set(self.titles.values())
        # Most features are in use, so a column of many even values, such as a tank's height, is no status.
        may_be_status = len(used) < _FEW_VALUES or counts[codes[0]] > _USUAL_STATUS * len(used)
        is_lacking = (self.role.uses and "Type" not in titles) or (may_be_status and not titles & set(STATES))
        # A date that only a few features have may be the day on which they were given up.
        is_lacking = is_lacking or (codes == ["", _SOME_DATE] and "Abandoned on" not in titles)
        # Where no code marks an air valve or a drain, the column that does may be this one.
        is_lacking = is_lacking or (self.usual == "isolation valve" and "other valve" not in self.kinds)
        # So too where none marks a valve that will not close, or a main that is out of use.
        is_lacking = is_lacking or (may_be_status and self._lacks_faults)
        is_hinted = telling or vocabulary.LIKE_A_FLAG.fit(column.header)
        if not (is_hinted or may_be_status or self.role.uses):
            return
        text = say(
            "guesses.unread_column",
            layer=self.layer.name,
            column=column.header,
            codes=listing(
                [f"{quoted(code) if code else _EMPTY} ({counts[code]:,})" for code in codes], most=6
            ),
        )
        concerned = [features[i] for i in used if column.codes[i] in rarer]
        question = Question(
            text,
            [self.guesses.row(self.layer.name, column.header)],
            len(concerned) / len(used),
            _HINTED if is_hinted else _LACKING if is_lacking else _UNLIKELY,
            self._other_readings(column, list(rarer), concerned),
            beside=list(column.rows.values()),
            is_noted=bool(is_hinted),
        )
        if self.guesses.ask(question) and (is_hinted or is_lacking):
            for i in (i for i in used if column.codes[i] in rarer):
                self._doubt(i, column.rows[column.codes[i]], question.rows[0])

    @property
    def _lacks_faults(self) -> bool:
        """Whether these are valves of which no column can tell one stuck, or mains of which none is out of use."""
        if self.usual == "isolation valve":
            return not self.broken and not {"Broken", "Operable"} & set(self.titles.values())
        return self.usual == "main" and LEFT_OUT not in self.statuses

    def _is_harmless(self, column: _Column) -> bool:
        """Whether an unread column is known to hold something else than kinds or statuses."""
        header, codes = column.header, set(column.rows) - {""}
        meaning = meaning_of_name(header, vocabulary.COLUMNS)
        return bool(
            vocabulary.HARMLESS.fit(header, lexicon.schemas())
            or meaning not in (None, "Type", *STATES)
            or (meaning == "Type" and not self.role.uses)
            or meaning_of_name(header, vocabulary.IDS) in ("", vocabulary.ROW_NUMBER)
            or tells_of_an_end(self.layer, header)
            or _figure_in(codes)
            or any(re.fullmatch(r"-?\d+\.\d+", code) for code in codes)
        )

    def _is_telling(self, code: str, header: str) -> bool:
        """Whether a value would change a feature, if its column held types or statuses."""
        if len(code) < 2:
            return False
        readings = {self._guess(code, header, "Type"), self._guess(code, header, "Status")}
        return bool(readings - {None, self.usual, "in use"})

    def _other_readings(
        self, column: _Column, codes: list[str], assets: list[_Feature]
    ) -> list[OtherReading]:
        if not assets or self.usual not in ("main", "isolation valve"):
            return []
        readings = ["closed"] if self.usual == "main" or column.title != "Type" else []
        readings += ["no valves"] * (self.usual != "main")
        return [
            OtherReading(taken, listing([quoted(code or _EMPTY) for code in codes], 3), assets)
            for taken in readings
        ]

    def _ask_of_figures(self) -> None:
        """Ask whether an unread column of mains holds the material, diameter or year that no other gives."""
        wanted = {"Material": 0.3, "Diameter": 0.05, "Installed": 0.02} if self.usual == "main" else {}
        for header in (header for header, title in self.titles.items() if title is None):
            if not wanted.keys() - set(self.titles.values()) or vocabulary.HARMLESS.fit(header):
                continue
            codes = dict.fromkeys(filter(None, map(text_of, self.layer.columns[header][:_SAMPLE])))
            is_sparse = any(column.header == header and _SOME_DATE in column.rows for column in self.columns)
            # Among materials in another language, PE or PVC may be the only one that is known.
            has_material = len(codes) <= _FEW_VALUES and any(
                _figure_in([code]) == "Material" for code in codes
            )
            title = _figure_in(codes) or "Material" * has_material
            if not is_sparse and title in wanted and title not in self.titles.values():
                text = say(
                    "guesses.likely_column",
                    layer=self.layer.name,
                    column=header,
                    title="Diameter (mm)" if title == "Diameter" else title,
                    codes=listing(list(map(quoted, codes)), most=3),
                )
                self.guesses.ask(
                    Question(text, [self.guesses.row(self.layer.name, header)], wanted.pop(title))
                )

    def _ask_of_ids(self) -> None:
        """Ask whether an unread column holds the IDs, where the features go by their rows' numbers."""
        read = [header for header, title in self.titles.items() if title == "ID"]
        if self.usual not in _ID_WEIGHTS or self.size < _FEWEST_IDS:
            return
        if any(meaning_of_name(header, vocabulary.IDS) != vocabulary.ROW_NUMBER for header in read):
            return
        for header in (header for header, title in self.titles.items() if title is None):
            if vocabulary.is_familiar(header):
                continue
            codes = texts_of(self.layer.columns[header][:_SAMPLE])
            names = [
                code for code in dict.fromkeys(codes) if _LIKE_AN_ID.fullmatch(code) and not _DATE.match(code)
            ]
            if len(names) >= _OWN_IDS * len(codes):
                some = listing(list(map(quoted, names)), most=3)
                text = say(
                    "guesses.likely_column", layer=self.layer.name, column=header, title="ID", codes=some
                )
                row = self.guesses.row(self.layer.name, header)
                self.guesses.ask(Question(text, [row], _ID_WEIGHTS[self.usual]))
                if not row.is_answered:
                    return


def _figure_in(codes: Collection[str]) -> str:
    """The column of Pipes that most of these values look like, if any."""
    tests: dict[str, Callable[[str], object]] = {
        "Diameter": _USUAL_SIZES.__contains__,
        "Installed": re.compile(r"(18|19|20)\d\d").fullmatch,
        "Material": lambda code: not code[0].isdigit() and read_material(code),
    }
    return next(
        (name for name, fits in tests.items() if sum(map(bool, map(fits, codes))) > len(codes) / 2), ""
    )


def _as_dates(codes: list[str]) -> list[str]:
    """The codes with every date put as past or not. A plan to abandon a main leaves it in use."""
    distinct, today = set(codes), date.today()
    convention, now = dates.convention_of(distinct), dates.year_of(today.isoformat()) or today.year
    years = {code: dates.year_of(code, convention) for code in distinct}
    names = {
        code: _A_DATE if _FIRST_REAL_YEAR <= year <= now else _OTHER_DATE
        for code, year in years.items()
        if year
    }
    names |= {
        code: _OTHER_DATE for code in distinct if re.match(r"0$|9999|1899|1900", code) and code not in names
    }
    return [names.get(code, code) for code in codes]
