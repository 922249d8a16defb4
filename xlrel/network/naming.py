"""IDs in and out: finding the one that a user typed, and putting IDs and counts in a sentence."""

from collections.abc import Collection, Sequence
from difflib import get_close_matches
from os.path import commonprefix

from xlrel.checks import InputError

_MOST_SUGGESTED = 4


def require_known(kind: str, name: str, known: Collection[str], remark: str = "") -> None:
    """Refuse an ID that the network lacks, with those that it may have been meant for.

    >>> require_known("pipe", "p12", ["P12", "Main"])
    Traceback (most recent call last):
    xlrel.checks.InputError: There is no pipe "p12". Did you mean "P12"?
    """
    if name in known:
        return
    folded: dict[str, list[str]] = {}
    for other in known:
        folded.setdefault(other.casefold(), []).append(other)
    typed = name.strip().casefold()
    # "12" is far from "Pipe-12" by letters, but it is what people type.
    endings = [
        key for key in folded if typed and key.endswith(typed) and not key[: -len(typed)][-1:].isdigit()
    ]
    alike = get_close_matches(typed, folded, 10 * _MOST_SUGGESTED)
    alike.sort(key=lambda key: -len(commonprefix([key, typed])))
    close = [typed] if typed in folded else endings + alike
    near = [f'"{other}"' for key in dict.fromkeys(close) for other in folded[key]][:_MOST_SUGGESTED]
    if near:
        cure = f"Did you mean {' or '.join(near)}?"
    elif known:
        cure = f"Give one of the network's {kind}s: {listed(list(known), _MOST_SUGGESTED)}."
    else:
        cure = f"The network has no {kind}s."
    raise InputError(" ".join(filter(None, [f'There is no {kind} "{name}".', remark, cure])))


def listed(names: Sequence[str], most: int = 12) -> str:
    """Names for a sentence.

    >>> listed(["a", "b", "c", "d"], most=2), listed([])
    ('a, b and 2 more', 'none')
    """
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more if names else "none"


def counted(count: int, noun: str) -> str:
    """A count with its noun.

    >>> counted(1, "pipe"), counted(1200, "pipe")
    ('1 pipe', '1,200 pipes')
    """
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
