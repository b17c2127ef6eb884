"""Reads and checks invented inputs, without running a model."""

from tests.support.files import book_of
from xl_cca.errors import Log
from xl_cca.models.framework.runner import check_book, read_book


def firms_of(sheets, **settings):
    return read_book(book_of(sheets), settings, Log()).data.history.firms


def warnings_of(sheets, **settings):
    """Of an input that has no errors."""
    problems = check_book(book_of(sheets), settings, Log()).problems
    assert [problem for problem in problems if problem.level == "error"] == []
    return [str(problem) for problem in problems if problem.level == "warning"]
