"""Names in and out: finding the ID that a user typed, and putting IDs, counts and addresses in a sentence."""

from collections.abc import Collection, Iterable
from difflib import get_close_matches

from xlrel.checks import Check, InputError, listing
from xlrel.messages import say
from xlrel.network.model import Network
from xlrel.network.zones import Zone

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
    alike.sort(key=lambda key: -sum(key.startswith(typed[:end]) for end in range(len(typed) + 1)))
    close = [typed] if typed in folded else endings + alike
    near = [f'"{other}"' for key in dict.fromkeys(close) for other in folded[key]][:_MOST_SUGGESTED]
    if near:
        cure = say("naming.did_you_mean", names=listing(near, last="or"))
    elif known:
        cure = say("naming.give_known", names=listing(list(known), _MOST_SUGGESTED))
    else:
        cure = say("naming.none_known")
    raise InputError(" ".join(filter(None, [say("naming.unknown", kind=kind, name=name), remark, cure])))


def warn_of_dry(network: Network, supplied: Iterable[bool]) -> list[Check]:
    """Warn of consumers who are never `supplied`, as they would swamp any figure for the whole network."""
    dry = [f'"{c.id}"' for c, wet in zip(network.consumers, supplied, strict=True) if not wet]
    message = say("service.never_supplied", consumers=listing(dry, 3)) if dry else ""
    return [Check("warning", message, "Sources")] if message and not network.shut else []


def zone_contents(zone: Zone, most: int) -> str:
    """A zone's pipes, or its nodes if it has none.

    >>> zone_contents(Zone(nodes=["J4"]), most=3)
    'node J4'
    """
    key, names = ("naming.zone_pipes", zone.pipes) if zone.stretches else ("naming.zone_nodes", zone.nodes)
    return say(key, count=len(names), names=listing(names, most)) if names else say("naming.zone_gap")


def written_address(street: str, house_number: str, flat: str = "") -> str:
    """Join the parts of an address. The number follows a street that is in Cyrillic or starts with a figure.

    >>> written_address("King St", "12", "A"), written_address("8 Марта", "15", "3")
    ('A-12 King St', '8 Марта, 15-3')
    """
    if house_number and (street[:1].isdigit() or any("а" <= letter <= "я" for letter in street)):
        return f"{street}, {house_number}-{flat}" if flat else f"{street}, {house_number}"
    house = f"{flat}-{house_number}" if flat and house_number else house_number
    return f"{house} {street}".strip()
