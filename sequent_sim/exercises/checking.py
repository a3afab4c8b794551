"""`check_answer`, which the notebooks call under each exercise."""

from dataclasses import dataclass

from dplo import InputError
from sequent_sim.exercises.lessons import EXERCISES


@dataclass(frozen=True)
class Feedback:
    """What a student is told. It is true if the answer was right, and a notebook shows its message."""

    is_right: bool
    message: str

    def __bool__(self) -> bool:
        return self.is_right

    def __repr__(self) -> str:
        return self.message


def check_answer(exercise: str, answer: object) -> Feedback:
    """Check an answer to an exercise in the notebooks, and give a hint if it is wrong.

    Parameters
    ----------
    exercise
        The exercise's number, such as "2.1" for the first of the second notebook.
    answer
        A number, a word, or a tuple of them, as the exercise asks. `...` or None means that there is none yet.

    Returns
    -------
    Feedback
        True if the answer is right. As the last line of a cell, it shows its `message`.

    Examples
    --------
    >>> feedback = sequent_sim.check_answer("2.2", 15)
    >>> feedback.message.splitlines()[0]
    '2.2: Not yet. That is too low.'
    """
    number = str(exercise)
    if number not in EXERCISES:
        raise InputError(f"there is no exercise {exercise!r}; the exercises are {', '.join(EXERCISES)}")
    if answer is Ellipsis or answer is None:
        return Feedback(False, f"{number}: Not answered yet. Put your answer in place of the dots, and run the cell.")
    if fault := EXERCISES[number].fault(answer):
        return Feedback(False, f"{number}: Not yet. {fault}\nHint: {EXERCISES[number].hint}")
    return Feedback(True, f"{number}: Right.")
