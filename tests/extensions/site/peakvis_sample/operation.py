from peakvis.processing import scale
from peakvis.processing.extension import Number, Operation


def correct(spectrum, *, percent):
    return scale(spectrum, 100 / (100 - percent))


DEAD_TIME = Operation(
    name="dead_time",
    title="Dead-time correction",
    panel="Corrections",
    help="Restores the counts that were lost while the ADC was busy.",
    function=correct,
    options=(
        Number(
            name="percent", label="Dead", help="As the ADC shows it.", default=5, least=0, most=99
        ),
    ),
)
