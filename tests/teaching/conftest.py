import pytest
from reader import SETUP, lesson_cells, new_kernel


@pytest.fixture(scope="module")
def kernel(tmp_path_factory):
    with new_kernel(tmp_path_factory.mktemp("kernel")) as running:
        yield running


@pytest.fixture
def reader(kernel, tmp_path):
    """In an empty folder, with the check of notebook 01's build ready."""
    kernel.forget(tmp_path)
    assert not kernel.run(SETUP, lesson_cells("my_bootstrap")[0])
    return kernel
