"""The window numbers a fit's peaks from left to right, whatever order they were added in."""

import re

import numpy as np

from ...processing import Fit, MatrixFit


def peak_numbers(fit: Fit | MatrixFit) -> list[int]:
    """From 1, for each peak of the fit."""
    places = [tuple(map(float, np.ravel(np.array(peak.position)))) for peak in fit.peaks]
    order = sorted(range(len(places)), key=places.__getitem__)
    return [rank + 1 for rank in np.argsort(order).tolist()]


def renumbered(text: str, fit: Fit | MatrixFit) -> str:
    """A warning or a tie of the fit, which counts the peaks as given, with the window's numbers."""
    if not re.search(r"\w \d", text):
        return text
    new = {str(index): number for index, number in enumerate(peak_numbers(fit), 1)}
    names = {re.escape(name.rstrip("0123456789 ")) for name in fit.parameters} | {"fwhm"}

    def anew(match: re.Match[str]) -> str:
        old = re.findall(r"\d+", match[2])
        numbers = iter(sorted(new.get(number, int(number)) for number in old))
        return match[1] + re.sub(r"\d+", lambda _: str(next(numbers)), match[2])

    number = r"\d+\b(?!\.\d| more)"
    listed = rf"\b((?:[Pp]eaks?|{'|'.join(sorted(names))}) )({number}(?:(?:, | and ){number})*)"
    return re.sub(listed, anew, text)
