import pytest

from sequent_sim.pages import page


@pytest.fixture
def no_drawing(monkeypatch):
    """Drawing takes most of a small study's time, and the tests of the pages look at it."""
    monkeypatch.setattr(page, "draw", lambda picture, folder: "")
