import pytest

pytest.register_assert_rewrite("samples")

from samples import cohort  # noqa: E402


@pytest.fixture(scope="session")
def dataset(daemon):
    """The usual cohort, on the shared daemon."""
    return daemon.upload(cohort())
