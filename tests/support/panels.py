"""Simulated viewers, and tables of their votes."""

import numpy as np


def simulate(random, quality, bias, inconsistency):
    """Votes by stimulus and subject, under the P.913 model."""
    noise = random.normal(size=(len(quality), len(bias))) * inconsistency
    return np.asarray(quality)[:, None] + bias + noise


def long_table(votes):
    """Votes by stimulus, subject and perhaps repeat, with NaN for a missing one, as rows."""
    return [
        {"stimulus": f"v{place[0]}", "subject": f"s{place[1]}", "score": vote}
        for place, vote in np.ndenumerate(np.asarray(votes, dtype=float))
    ]


def figures(result, name="score"):
    return np.array([getattr(stimulus, name) for stimulus in result.stimuli.values()])


def write(folder, text, name="table.csv"):
    """A file of these lines, which are given with spaces between them if there is no line break."""
    path = folder / name
    path.write_text(text if "\n" in text else text.replace(" ", "\n"), encoding="utf-8")
    return path
