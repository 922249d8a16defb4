"""Finds the main that feeds each hydrant. No main is cut for one, so hydrants change no other result."""

import math

import numpy as np

from xlrel.checks import listing, quoted
from xlrel.files.gis.assets import Asset
from xlrel.files.gis.guesses import CODES, Guesses
from xlrel.files.gis.placing import points_of
from xlrel.files.gis.topology import Lines, Mains, Piece
from xlrel.inputs.findings import Place
from xlrel.messages import say

_TOUCHING = 0.5  # m between a lead's end and its hydrant, its main or the next part of the lead
_MOST_PARTS = 6  # of one lead
_REACH = (
    50.0  # m; with no lead drawn, a hydrant that is further from every main is taken to be on a private one
)
_CLEAR = 1e-4  # of a piece's length: a hydrant is kept off its ends, where a valve may stand


def locate_hydrants(
    mains: Mains, leads: Lines, assets: list[Asset], guesses: Guesses
) -> list[tuple[Asset, Piece, float]]:
    """Return each hydrant with its piece of main, and the share of that piece at which it is fed.

    A lead is followed to its main, since the nearest main at a corner may be in the other street.
    """
    if not assets:
        return []
    points = points_of(assets)
    taps = points.copy()
    followed: list[set[int]] = [set() for _ in assets]
    for _ in range(_MOST_PARTS):
        off = np.flatnonzero([spot.distance > _TOUCHING for spot in mains.nearest(taps)])
        onward = {}
        for number, spot in leads.near(taps[off], _TOUCHING) if leads.assets else ():
            if spot.line not in followed[off[number]] and leads.assets[spot.line].kind == "service pipe":
                onward[int(off[number])] = spot.line
        for i, line in onward.items():
            followed[i].add(line)
            taps[i] = max(leads.ends[line].tolist(), key=lambda end: math.dist(end, taps[i]))
    located, missed = [], []
    for asset, tap, nearest in zip(assets, mains.nearest(taps), mains.nearest(points), strict=True):
        spot = tap if tap.distance < nearest.distance else nearest
        if spot.distance > _REACH:
            missed.append(quoted(asset.id))
            continue
        piece = mains.piece_at(spot)
        share = (spot.along - piece.begin) / (piece.length or 1)
        located.append((asset, piece, round(min(max(share, _CLEAR), 1 - _CLEAR), 4)))
    if missed:
        message = say("addresses.far_hydrants", count=len(missed), distance=_REACH, names=listing(missed))
        guesses.findings.note(message, Place(CODES))
    return located
