"""Readers that misbehave as a native library might. They run in a child process."""

import os
import time

import numpy as np

from peakvis.formats.contents import listing, measured


def crashing(source):
    os.abort()


def hanging(source):
    time.sleep(60)


def greedy(source):
    return listing([("", measured(np.empty(2**30, np.int32)[:1]))])


def chatty(source):
    os.write(1, b"noise")
    os.write(2, b"noise")
    return listing([(str(index), measured(np.full(2**20, float(index)))) for index in range(6)])
