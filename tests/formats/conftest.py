import pytest


@pytest.fixture
def file(tmp_path):
    """Makes a file of bytes or text, by default under a name that tells nothing."""

    def make(content, name="sample.dat"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return make
