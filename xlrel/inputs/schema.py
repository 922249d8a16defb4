"""How an input table is described: its columns, what they hold, and the names they go by."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import product
from typing import Any, Literal

from xlrel import lexicon
from xlrel.inputs.spelling import fold
from xlrel.inputs.strictness import STRICT
from xlrel.inputs.units import Language, Quantity

Kind = Literal["id", "text", "word", "switch", "number", "count", "year", "probability", "required", "raw"]
Row = dict[str, Any]

_CYRILLIC: dict[str, Language] = {"ru": "ru", "uk": "uk"}  # these two decide what the unit "год" is


@dataclass(frozen=True, eq=False)
class Field:
    """A column of a table, or a setting. `name` is also its key.

    Its other names stand in the lexicon under its `name`, or else under each of its `names`. Those under the
    `last_resorts` rank after all of these. If it `has_ambiguous_names`, these may head other things too, and count
    only over a column that holds nothing but its words. If it `has_vague_name`, as Date has, those under the first of
    its `names` go before its own.

    `words` are the values of a "word", and the list `word_list` has their other spellings. `taken_as` gives the
    value for any further meanings of that list. A number is at least `least`, and not 0 if `positive`. `shared`
    says that a cell merged down several rows holds for each of them. `may_be_unknown` lets a word such as
    "unknown" stand for an empty cell. A share that `is_growth` is one of a year, so 0.5 or 1 is surely a slip.

    A column with `help` is in the template, with that note on its header. `attribute` is the model's field that
    takes the value as it stands. An `offered` column is written even when it is empty. A `descriptive` one changes
    no probability, so a header that nearly names it gets no warning.

    Unless `strictness` lists the column, a cell that cannot be read gets a warning and counts as empty. `if_empty`
    is a sentence for that warning, which says what follows.
    """

    name: str
    kind: Kind
    quantity: Quantity | None = None
    names: tuple[str, ...] = ()
    last_resorts: tuple[str, ...] = ()
    words: tuple[str, ...] = ()
    word_list: str = ""
    taken_as: Mapping[str, str] = field(default_factory=dict)
    least: float | None = 0.0
    positive: bool = False
    example: str = "12.5"
    shared: bool = True
    may_be_unknown: bool = False
    has_ambiguous_names: bool = False
    has_vague_name: bool = False
    help: str = ""
    attribute: str = ""
    offered: bool = False
    descriptive: bool = False
    if_empty: str = ""
    is_growth: bool = False

    def noted(self, note: str, **changes: Any) -> "Field":
        """This column as one table has it: with its `help` there, and any other changes."""
        return replace(self, help=note, **changes)

    @property
    def title(self) -> str:
        unit = self.quantity.unit if self.quantity else ""
        return f"{self.name} ({unit})" if unit else self.name

    @property
    def choices(self) -> tuple[str, ...]:
        return ("yes", "no") if self.kind == "switch" else self.words

    @cached_property
    def meanings(self) -> dict[str, str]:
        """The value for each folded word."""
        values = {value: value for value in self.choices} | dict(self.taken_as)
        listed = lexicon.meanings("answers" if self.kind == "switch" else self.word_list, fold)
        return {fold(value): value for value in self.choices} | {
            word: values[meaning] for word, meaning in listed.items() if meaning in values
        }


@dataclass(frozen=True, slots=True)
class Match:
    """A name that was understood. A lower `rank` is a better name; `language` is empty for a shared one."""

    field: Field
    rank: int
    language: Language
    name: str = ""


@dataclass(frozen=True, eq=False)
class Schema:
    """A table. A row is complete when it fills all the columns of one of the `keys`.

    A table that is listed in `vocabulary.SCHEMAS` is read into `InputTables.tables`, and written back. One that
    bears on the network also has a line in `network.build_network` and in `pages.input_pages`.

    A sheet without the `keys` is an error if the table is `essential`. Otherwise it may be the user's own, and
    gets a warning. So does one that has other columns, and either names no pipe or lacks all of its `figures`.
    What is found in a `deferred` table goes to `InputTables.deferred`, for the one command that needs it.
    A table with no `fields` is handed over as a grid, and not read here.

    The other names of its columns are in the list "columns", and then in "columns of NAME" or its `name_lists`.
    `renamed` holds what --column says: xlrel's name for a column, by the folded header that it has in the file.
    """

    name: str
    fields: tuple[Field, ...]
    keys: tuple[tuple[str, ...], ...]
    essential: bool = False
    deferred: bool = False
    name_lists: tuple[str, ...] = ()
    figures: tuple[str, ...] = ()
    renamed: Mapping[str, str] = field(default_factory=dict)

    def __getitem__(self, name: str) -> Field:
        return next(field for field in self.fields if field.name == name)

    @cached_property
    def key_names(self) -> set[str]:
        """The columns that are part of any key."""
        return {name for key in self.keys for name in key}

    def is_strict(self, name: str) -> bool:
        """Whether a fault in this column is an error."""
        return name in STRICT.get(self.name, ())

    def names_of(self, column: Field) -> Iterator[tuple[Language, str]]:
        """A column's names, the better first, each with its language."""
        lists = ("columns", *(self.name_lists or [f"columns of {self.name}"]))
        names = column.names or (column.name,)
        before = int(column.has_vague_name)
        for turn, keys in enumerate(
            (names[:before], names[before:], *([key] for key in column.last_resorts))
        ):
            if turn == 1:
                yield "en", column.name
            for file, key, name_list in product(lexicon.files(), keys, lists):
                for name in lexicon.words(name_list, file).get(key, ()):
                    yield _CYRILLIC.get(file, "en"), name

    @cached_property
    def matches(self) -> dict[str, Match]:
        """By folded name."""
        found = {fold(field.name): Match(field, 0, "en") for field in self.fields if not field.has_vague_name}
        for column in self.fields:
            for rank, (language, name) in enumerate(self.names_of(column)):
                earlier = found.setdefault(fold(name), Match(column, rank, language, name))
                if earlier.language != language:
                    found[fold(name)] = replace(earlier, language="")
        return found
