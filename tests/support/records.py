"""Saved records: taking them through strict JSON, and damaging them."""

import copy
import json
import zipfile

from peakvis.processing.core.codec import from_record, to_record


def as_saved(value):
    return json.loads(json.dumps(to_record(value), allow_nan=False))


def read_back(value):
    return from_record(type(value), as_saved(value))


def paths(value, path=()):
    """To every value within a record, but only to the first three of a list."""
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(len(value))[:3]:
            yield (*path, key)
            yield from paths(value[key], (*path, key))


def changed(record, path, value):
    inner = record = copy.deepcopy(record)
    for key in path[:-1]:
        inner = inner[key]
    inner[path[-1]] = value
    return record


def unzipped(path):
    """The record of a workspace, and its other members by name."""
    with zipfile.ZipFile(path) as file:
        members = {name: file.read(name) for name in file.namelist()}
    return json.loads(members.pop("workspace.json")), members


def zip_up(path, record, members, compression=zipfile.ZIP_STORED):
    text = record if isinstance(record, str) else json.dumps(record)
    with zipfile.ZipFile(path, "w", compression, compresslevel=1) as file:
        for name, content in {"workspace.json": text, **members}.items():
            file.writestr(name, content)
