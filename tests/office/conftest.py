import pytest

from testkit import postgres
from testkit.headquarters import Headquarters
from tests.conftest import needs
from tests.office.studying import runner


@pytest.fixture(scope="session")
def new_postgres():
    needs(postgres.programs(), "the office was not tested on PostgreSQL: install postgresql")
    with postgres.cluster() as new_database:
        yield new_database


@pytest.fixture(
    scope="session", params=["sqlite", pytest.param("postgresql", marks=pytest.mark.slow)]
)
def new_database(request, tmp_path_factory):
    """Every test that uses this runs on both databases, on PostgreSQL under `make test-all`."""
    if request.param == "postgresql":
        return request.getfixturevalue("new_postgres")
    return lambda: str(tmp_path_factory.mktemp("office") / "office.db")


@pytest.fixture
def new_headquarters(new_database, stack):
    def make(*names):
        stack.callback((made := Headquarters(new_database(), *names)).close)
        return made

    return make


@pytest.fixture
def headquarters(new_headquarters):
    return new_headquarters("test", "other")


@pytest.fixture
def study(tmp_path):
    return runner(tmp_path)
