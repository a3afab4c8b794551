import pytest

import dplo


@pytest.fixture(scope="session")
def lesson():
    return dplo.explain()
