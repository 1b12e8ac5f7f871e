"""Radiacode and BecqMoni XML: measurements, each perhaps with its background."""

from xml.etree.ElementTree import Element

from ..axes import stored_polynomial
from ..contents import listing
from ..extension import Contents, Source, Spectrum, check_shape, make_spectrum
from ..text.fields import block_of_numbers, check_count, date_in, first_number
from ..text.markup import parse_xml, root_tag

_KINDS = {"EnergySpectrum": "spectrum", "BackgroundEnergySpectrum": "background"}


def matches(source: Source) -> bool:
    return root_tag(source) == "ResultDataFile"


def read(source: Source) -> Contents:
    results = parse_xml(source).findall("ResultDataList/ResultData")
    spectra = []
    for number, result in enumerate(results, 1):
        folder = f"{number}/" if len(results) > 1 else ""
        # A second start time, if there is one, is the background's.
        starts = [element.text for element in result.findall("StartTime")] + [None, None]
        for (tag, kind), start in zip(_KINDS.items(), starts, strict=False):
            element, is_sample = result.find(tag), kind == "spectrum"
            if element is not None and (is_sample or element.find("Spectrum/*") is not None):
                name = result.findtext("SampleInfo/Name", "") if is_sample else ""
                spectra.append((folder + kind, _spectrum(element, name, start)))
    return listing(spectra)


def _spectrum(element: Element, name: str, start: str | None) -> Spectrum:
    points = element.findall("Spectrum/DataPoint")
    counts = block_of_numbers("\n".join(point.text or "" for point in points))
    check_count(counts, len(points))
    if stated := first_number(element.findtext("NumberOfChannels")):
        check_count(counts, stated)
    terms = element.findall("EnergyCalibration/Coefficients/Coefficient")
    notes: list[str] = []
    coefficients = block_of_numbers(" ".join(term.text or "0" for term in terms)).tolist()
    return make_spectrum(
        counts,
        axes=[stored_polynomial(check_shape([len(counts)]), coefficients, notes)],
        title=element.findtext("SpectrumName") or name,
        live_time=first_number(element.findtext("LiveTime")),
        real_time=first_number(element.findtext("MeasurementTime")),
        start_time=date_in(start, notes),
        metadata={"detector": element.findtext("SerialNumber", "").strip()},
        notes=notes,
    )
