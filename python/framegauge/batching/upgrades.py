"""What a batch does with the results that another release of framegauge has scored."""

from collections.abc import Callable, Mapping

from framegauge._version import __version__
from framegauge.batching.journal import Stored
from framegauge.choices import choose_value, some_of
from framegauge.plurals import counted
from framegauge.results.releases import is_older, releases_text

_RULES: dict[str, Callable[[Stored], bool]] = {
    "affected": lambda line: bool(line.corrections),
    "older": lambda line: is_older(line.release),
}


def rescoring_rule(rescore: str | None) -> Callable[[Stored], bool]:
    """A function that tells whether the user has asked for a result to be scored again."""
    return (lambda line: False) if rescore is None else _RULES[choose_value("rescore", rescore, [*_RULES])]


def release_notes(
    kept: Mapping[str, Stored], scored: int, is_unwanted: Callable[[Stored], bool]
) -> list[str]:
    """On the results that were `kept`, by id, in a run that has `scored` some others."""
    releases = [*(line.release for line in kept.values()), *[__version__] * scored]
    if set(releases) <= {__version__}:
        return []
    notes = [
        f"the results are mixed from different releases of framegauge: {releases_text(releases)}"
        if len(set(releases)) > 1
        else f"the results are from framegauge {releases[0]}, and this is {__version__}"
    ]
    if stuck := [name for name, line in kept.items() if is_unwanted(line)]:
        notes.append(
            "these cannot be scored again, because their files cannot be read or they are not in the table: "
            + some_of(stuck)
        )
    older = {name: line for name, line in kept.items() if is_older(line.release) and not is_unwanted(line)}
    if affected := {name: line for name, line in older.items() if line.corrections}:
        subjects = dict.fromkeys(subject for line in affected.values() for subject in line.corrections)
        notes.append(
            f"later corrections ({', '.join(subjects)}) may change {counted(len(affected), 'older result')}: "
            f"{some_of(affected)}; --rescore affected scores just those again, and keeps the old ones aside"
        )
    elif older:
        notes.append(
            "the older results show no sign of anything that has been corrected since; "
            "--rescore older scores them again all the same"
        )
    return notes
