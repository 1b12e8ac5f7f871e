from peakvis.formats.extension import Reader, check_shape, make_spectrum


def read(source):
    size, seconds = source.unpack("<If", 4)
    return make_spectrum(source.array("<u4", check_shape([size]), 12), live_time=seconds)


LAB_MCA = Reader("Lab MCA", lambda source: source.head.startswith(b"LMCA"), read)
