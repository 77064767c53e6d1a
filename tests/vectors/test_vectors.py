import pytest

from tests.vectors.run import all_vectors

VECTORS = dict(all_vectors())


@pytest.mark.parametrize("name", VECTORS)
def test_vector(name):
    VECTORS[name]()
