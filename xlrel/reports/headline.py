"""The headline in words, the same for every answer and every medium."""

from collections.abc import Callable
from dataclasses import replace

from xlrel.messages import say
from xlrel.network.headline import Headline
from xlrel.reports.document import Block, Document, Text, Tone, items_of
from xlrel.reports.figures import figure

When = Callable[[str], str] | None
"""Puts the headline's sentence into one that says of which time it is, for an answer that also speaks of another."""


def headline_blocks(found: Headline, when: When = None) -> list[Block]:
    """Return what a `Document` takes as its `headline`: the figure, and those who are counted beside it."""
    tone: Tone = "lead" if found.firm and found.customers else "bad"
    sentence = headline_sentence(found)
    if when:
        sentence = when(sentence[0].lower() + sentence[1:])
    return [Text(sentence, tone), *(Text(text, "bad") for text in counted_beside(found))]


def headline_sentence(found: Headline) -> str:
    """Return the figure as one sentence. Where the calculation stopped too early for one, it gives the bounds."""
    if not found.customers:
        return say("headline.no_supply")
    if not found.firm:
        return say("headline.unfinished", lower=figure(found.lower), upper=figure(found.upper))
    if 0 < found.hours < 1:
        return say("headline.hours_and_minutes", hours=figure(found.hours), minutes=figure(60 * found.hours))
    return say("headline.hours", hours=figure(found.hours))


def counted_beside(found: Headline) -> list[str]:
    """Return a sentence on those whom no water reaches, and one on those always short of pressure, if there are any."""
    groups = ("headline.unreached", found.unreached), ("headline.short", found.short)
    return [say(key, count=len(members)) for key, members in groups if members]


def headline_in_brief(found: Headline) -> str:
    """Return the headline in the few words that fit beside a table's header."""
    if not found.customers:
        return say("headline.no_supply")
    if not found.firm:
        return say("headline.brief_unfinished")
    apart = len(found.unreached) + len(found.short)
    return " ".join(
        [
            say("headline.brief", hours=figure(found.hours)),
            *[say("headline.brief_apart", count=apart)] * bool(apart),
        ]
    )


def with_low_pressure(document: Document, own: Headline, full: Headline, when: When = None) -> Document:
    """Return a document that led with its `own` headline, led by the `full` one, which counts low pressure."""
    rest = document.headline[len(headline_blocks(own)) :]
    figures = {"pressure": figure(full.causes.pressure), "rest": figure(own.hours)}
    gap = [Text(say("headline.pressure_left_out", **figures))] if full.causes.pressure else []
    if own.causes.pressure:  # counted as a run over time is, which also follows the valves that stick
        differs = figure(own.hours) != figure(full.hours)
        gap = [Text(say("headline.pressure_widened", rest=figure(own.hours)))] * differs
    doubts = [doubt for doubt in items_of(document.doubts) if doubt != say("ranking.without_pressure")]
    beside = document.beside_tables.replace(headline_in_brief(own), headline_in_brief(full))
    return replace(
        document, headline=[*headline_blocks(full, when), *gap, *rest], doubts=doubts, beside_tables=beside
    )
