"""What can be wrong with an input, and where."""

import sys
from dataclasses import dataclass, field, replace
from typing import Literal, TypeAlias

Level: TypeAlias = Literal["error", "warning", "note"]


@dataclass(frozen=True)
class Problem:
    """An error, a warning or a note. `where` is the cell or sheet, or is empty for the whole
    run."""

    level: Level
    where: str
    message: str
    code: str = field(default="", compare=False)
    """Names its kind for any logic that must know it, since the message is only for people."""

    def __str__(self) -> str:
        return f"{self.where}: {self.message}" if self.where else self.message


class InputError(ValueError):
    """An input that cannot be used. The message says where it is and how to mend it."""

    def __init__(self, *problems: Problem | str) -> None:
        self.problems = tuple(
            Problem("error", "", problem) if isinstance(problem, str) else problem
            for problem in problems
        )
        super().__init__("\n".join(map(str, self.problems)))


class Ambiguous(ValueError):
    """Text that can be read two ways, until a setting says which."""

    def __init__(self, message: str, setting: str) -> None:
        super().__init__(message)
        self.setting = setting


class InputWarning(UserWarning):
    """A doubt about a run's inputs or results. The run went on."""


def refuse(where: str, message: str, code: str = "") -> InputError:
    """The error to raise for one fault of the input. The message should give the remedy."""
    return InputError(Problem("error", where, message, code))


_MANY = 3
_MOST_PLACES = 6


@dataclass
class Log:
    """Collects problems, so that one pass can report them all."""

    _kinds: dict[Problem, object] = field(default_factory=dict)
    left_out: dict[str, str] = field(default_factory=dict)
    """Each firm that the totals on the last date leave out, and why."""

    assumed: list[str] = field(default_factory=list)
    """The notes that the Summary repeats."""

    @property
    def problems(self) -> list[Problem]:
        """Many warnings of one kind become one, and the rest of them become notes."""
        alike: dict[object, list[Problem]] = {}
        for problem, kind in self._kinds.items():
            if problem.level == "warning":
                alike.setdefault(kind, []).append(problem)
        told: dict[Problem, Problem] = {}
        for first, *others in (group for group in alike.values() if len(group) >= _MANY):
            places = [place for place in dict.fromkeys(p.where for p in others) if place]
            shown = f", at {', '.join(places[:_MOST_PLACES])}" if places else ""
            shown += " and elsewhere" if len(places) > _MOST_PLACES else ""
            more = f" There are {len(others):,} more like it{shown}. Notes lists each."
            told[first] = replace(first, message=first.message + more)
            told |= {other: replace(other, level="note") for other in others}
        return [told.get(problem, problem) for problem in self._kinds]

    def add(self, *problems: Problem) -> None:
        for problem in problems:
            self._kinds.setdefault(problem, problem.message)

    def adopt(self, other: "Log") -> None:
        self._kinds |= other._kinds
        self.assumed += other.assumed

    def error(self, where: str, message: str, code: str = "") -> None:
        self.add(Problem("error", where, message, code))

    def warn(self, where: str, message: str, code: str = "") -> None:
        # As with Python's own warnings, those from one line of code are of one kind.
        caller = sys._getframe(1)
        problem = Problem("warning", where, message, code)
        self._kinds.setdefault(problem, (caller.f_code, caller.f_lineno))

    def note(self, where: str, message: str, code: str = "") -> None:
        self.add(Problem("note", where, message, code))

    def assume(self, message: str) -> None:
        """A note of a figure that was made up, where the user gave none."""
        self.note("", message)
        self.assumed.append(message)

    def of_level(self, level: Level) -> list[Problem]:
        problems = self._kinds if level == "error" else self.problems
        return [problem for problem in problems if problem.level == level]

    def each_warning(self) -> list[Problem]:
        """Unlike `of_level`, it makes no one warning of many."""
        return [problem for problem in self._kinds if problem.level == "warning"]

    def questioned(self) -> set[str]:
        """The places that an error or a warning already names."""
        return {problem.where for problem in self.problems if problem.level != "note"}

    def stop_on_errors(self) -> None:
        if errors := self.of_level("error"):
            raise InputError(*errors)
