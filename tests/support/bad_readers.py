"""Readers that misbehave as a native library might. They run in a child process."""

import os
import time

import numpy as np

from peakvis.formats.contents import listing, make_spectrum


def crashing(source):
    os.abort()


def hanging(source):
    time.sleep(60)


def greedy(source):
    return listing([("", make_spectrum(np.empty(2**30, np.int32)[:1]))])


def chatty(source):
    os.write(1, b"noise")
    os.write(2, b"noise")
    return listing(
        [(str(index), make_spectrum(np.full(2**20, float(index)))) for index in range(6)]
    )
