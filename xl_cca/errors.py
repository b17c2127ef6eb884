"""What can be wrong with an input, and where."""

from dataclasses import dataclass, field
from typing import Literal, TypeAlias

Level: TypeAlias = Literal["error", "warning", "note"]


@dataclass(frozen=True)
class Problem:
    level: Level
    where: str
    message: str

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


def refuse(where: str, message: str) -> InputError:
    return InputError(Problem("error", where, message))


@dataclass
class Log:
    """Collects problems, so that one pass can report them all."""

    _seen: dict[Problem, None] = field(default_factory=dict)

    @property
    def problems(self) -> list[Problem]:
        return list(self._seen)

    def add(self, *problems: Problem) -> None:
        self._seen |= dict.fromkeys(problems)

    def error(self, where: str, message: str) -> None:
        self.add(Problem("error", where, message))

    def warn(self, where: str, message: str) -> None:
        self.add(Problem("warning", where, message))

    def note(self, where: str, message: str) -> None:
        self.add(Problem("note", where, message))

    def of_level(self, level: Level) -> list[Problem]:
        return [problem for problem in self.problems if problem.level == level]

    def stop_on_errors(self) -> None:
        if errors := self.of_level("error"):
            raise InputError(*errors)
