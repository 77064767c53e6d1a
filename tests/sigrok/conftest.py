import pytest

from capture_tools.sigrok.installation import Installation


@pytest.fixture(scope="session")
def plugins(tmp_path_factory):
    """A folder with the plugins installed in it."""
    place = Installation(tmp_path_factory.mktemp("decoders"))
    place.write()
    return place.folder
