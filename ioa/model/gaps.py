"""Steps and forbidden zones, as gaps in the arguments' ranges.

A step belongs to one of its sides. The other comes ever closer and never arrives, which no LP can
say. So a thin sliver on that side is a gap too, and from then on a step is just a narrow zone.
"""

from dataclasses import replace
from fractions import Fraction

import numpy as np

from ioa.curves.curve import Curve
from ioa.curves.floats import roundest
from ioa.curves.outline import Gap, Outline
from ioa.model.linear import Mask, row_of_entries
from ioa.model.model import Gaps, Model
from ioa.tolerances import ON_STEP, OPEN_SIDE, ROUNDING


def with_gaps(model: Model) -> Model:
    """The model with the gaps that its curves have in their present ranges."""
    arguments, terms, whole = model.arguments, model.terms, _whole_columns(model)
    found: list[tuple[int, float, float]] = []
    for k, own in enumerate(model.terms_of):
        if model.linear.upper[arguments.switch[k]] == 0:
            continue
        gaps: list[Gap] = []
        is_whole = whole[arguments.z[k]]
        for curve, sign in {terms.curves[term]: terms.sign[term] for term in own}.items():
            outline = curve.outline_between(arguments.lower[k], arguments.upper[k])
            gaps += [
                (np.floor(gap[0]), np.ceil(gap[1]))
                if is_whole
                else _opened(gap, curve, sign, outline)
                for gap in outline.gaps
            ]
        found += [(k, *gap) for gap in _merged(gaps)]
    if not found:
        return model
    argument, start, stop = map(np.array, zip(*found, strict=True))
    return replace(model, arguments=replace(arguments, gaps=Gaps(argument, start, stop)))


def _whole_columns(model: Model) -> Mask:
    """The integers, and their sums with whole weights."""
    whole, defined = model.linear.integer.copy(), model.definitions
    matrix = defined.matrix
    is_fractional = ~whole[matrix.indices] | (matrix.data % 1 != 0)
    fractional_parts = np.bincount(row_of_entries(matrix)[is_fractional], minlength=matrix.shape[0])
    whole[defined.columns] |= (fractional_parts == 0) & (defined.constant % 1 == 0)
    return whole


def _opened(gap: Gap, curve: Curve, sign: int, outline: Outline) -> Gap:
    a, b = gap
    if np.nextafter(a, np.inf) < b:
        return gap
    lower, upper = outline.marks[0], outline.marks[-1]
    position = abs(a) if abs(a) > 1e-300 else min(upper - lower, 1)
    if _belongs_to_the_right(gap, curve, sign):
        if a - lower <= ON_STEP * position:
            return -np.inf, b
        before = max(at for at in outline.marks if at < a)
        return max(a - OPEN_SIDE * position, (before + a) / 2), b
    if upper - b <= ON_STEP * position:
        return a, np.inf
    after = min(at for at in outline.marks if at > b)
    return a, min(b + OPEN_SIDE * position, (b + after) / 2)


def _belongs_to_the_right(step: Gap, curve: Curve, sign: int) -> bool:
    """People put steps at round numbers. Where none is near, the better side is kept whole."""
    a, b = step
    if a in curve.joints or b in curve.joints:
        return b in curve.joints
    meant = roundest(a - ROUNDING * abs(a), b + ROUNDING * abs(b))
    if float(f"{meant:.12g}") == meant:
        return meant >= b
    if (fraction := float(Fraction(a).limit_denominator(1000))) in step:
        return fraction == b
    left, right = sign * curve.evaluate(np.array(step))
    return bool(right <= left)


def _merged(gaps: list[Gap]) -> list[Gap]:
    merged: list[Gap] = []
    for start, stop in sorted(gaps):
        if merged and start < merged[-1][1]:
            merged[-1] = merged[-1][0], max(merged[-1][1], stop)
        else:
            merged.append((start, stop))
    return merged
