import pytest

from capture_tools.sigrok.installation import Installation


@pytest.fixture(scope="session")
def plugins(tmp_path_factory):
    """A folder with the plugins installed in it."""
    place = Installation(tmp_path_factory.mktemp("decoders"))
    place.write()
    return place.folder


@pytest.fixture
def layouts(tmp_path, monkeypatch):
    """The layout folder of a user whose home is still empty."""
    for name in ("XDG_DATA_HOME", "XDG_CONFIG_HOME", "LOCALAPPDATA"):
        monkeypatch.setenv(name, str(tmp_path / "home"))
    folder = tmp_path / "home" / "ledtrace"
    folder.mkdir(parents=True)
    return folder
