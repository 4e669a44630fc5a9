from tests.support.ladder import in_ladder_folder  # noqa: F401 - a fixture
