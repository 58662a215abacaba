import pytest

from support.projects import Project


@pytest.fixture
def project(tmp_path):
    folder = tmp_path / "año's line $1"
    folder.mkdir()
    return Project(folder)
