"""Small emf tables of one bottle each, whose emfs scatter as measured ones do."""

import csv
import random
from pathlib import Path

import tomli_w

import harned as api
from tests.harned.analysis.ideal import cells


def bottle_rows(seed, decimals=7, **columns):
    """Return the rows of nine buffer cells, B0 to B8, and three HCl cells. Each seed is another measurement."""
    scatter = random.Random(seed)
    observations = sorted(cells(replicates=3), key=lambda observation: observation.buffer == "HCl")
    return [
        {
            "cell": f"{'H' if observation.buffer == 'HCl' else 'B'}{number}",
            "buffer": observation.buffer,
            "t_C": 25,
            "m_Cl": observation.m_Cl,
            "emf_V": round(observation.emf_V + scatter.gauss(0, 10e-6), decimals),
            **columns,
        }
        for number, observation in enumerate(observations)
    ]


def write_table(name, rows):
    path = Path(f"{name}.csv")
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, list(rows[0]))
        writer.writeheader()
        writer.writerows(rows)
    return path


def write_settings(**tables):
    path = Path("settings.toml")
    path.write_text(tomli_w.dumps(tables), "utf-8")
    return path


def store(name, rows, who="Importer", **tables):
    """Import the rows as a campaign, with these tables of a settings file, and return its name."""
    api.import_table(write_table(name, rows), name, settings=write_settings(**tables), who=who)
    return name
