"""Bad input that spoils only a part of a job, and so is told in a finding."""

from engine.core.errors import Problem
from engine.core.messages import N_, Message, sentences


def problem_message(problem: Problem) -> Message:
    """Its text, as a message that a front door can still word in its own way.

    >>> problem_message(Problem("links.a", "it is dry", "Fill it."))
    'links.a: it is dry. Fill it.'
    """
    cause = problem.cause
    if not cause.endswith("."):
        cause = N_("{cause}.", cause=cause)
    if problem.place:
        cause = N_("{place}: {cause}", place=problem.place, cause=cause)
    return sentences(cause, problem.cure)
