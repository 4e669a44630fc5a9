"""What a batch does with the results that another release of framegauge has scored."""

from collections.abc import Mapping
from functools import cache

from framegauge._version import __version__
from framegauge.batching.journal import Stored
from framegauge.choices import choose_value, some_of
from framegauge.plurals import counted
from framegauge.results.releases import corrections_to_file, is_older, releases_text


class Upgrade:
    def __init__(self, rescore: str | None) -> None:
        self._rescore = None if rescore is None else choose_value("rescore", rescore, ("affected", "older"))
        self._corrections_to_file = cache(corrections_to_file)

    def is_unwanted(self, line: Stored) -> bool:
        """Whether the user has asked for this result to be scored again."""
        if self._rescore is None or not is_older(line.release):
            return False
        return self._rescore == "older" or bool(self._corrections(line))

    def notes(self, kept: Mapping[str, Stored], scored: int) -> list[str]:
        """On the results that were `kept`, by id, in a run that has `scored` some others."""
        releases = [*(line.release for line in kept.values()), *[__version__] * scored]
        if set(releases) <= {__version__}:
            return []
        notes = [
            f"the results are mixed from different releases of framegauge: {releases_text(releases)}"
            if len(set(releases)) > 1
            else f"the results are from framegauge {releases[0]}, and this is {__version__}"
        ]
        older = {name: line for name, line in kept.items() if is_older(line.release)}
        affected = {name: found for name, line in older.items() if (found := self._corrections(line))}
        if stuck := [name for name, line in older.items() if self.is_unwanted(line)]:
            notes.append(
                "these cannot be scored again, because their files cannot be read or they are not in the "
                f"table: {some_of(stuck)}"
            )
        elif affected:
            subjects = dict.fromkeys(subject for found in affected.values() for subject in found)
            notes.append(
                f"later corrections ({', '.join(subjects)}) may change {counted(len(affected), 'result')}: "
                f"{some_of(affected)}; --rescore affected scores just those again, and keeps the old ones"
            )
        elif older:
            notes.append(
                "the older results show no sign of anything that has been corrected since; "
                "--rescore older scores them again all the same"
            )
        return notes

    def _corrections(self, line: Stored) -> tuple[str, ...]:
        return line.corrections or tuple(
            subject for path in line.job.files for subject in self._corrections_to_file(line.release, path)
        )
