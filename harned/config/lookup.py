"""Finds the description of a key by its dotted name, such as `cells[2].m_Cl` or `bench.bath.safe_C`."""

import re
from itertools import groupby

from harned.config.campaign import Campaign
from harned.keys import AmendRule, DescribedModel, Key, describe_key, table_under
from harned.notices import Words, joined, setting

# The keys whose tables the user names, as in [buffers.succinate].
_NAMED_TABLES = ("buffers", "acids")
# An amendment also lists changes in the files that the campaign file names: weighings, studies and the logo.
_FROM_OTHER_FILES = ("solutions", "studies", "logo")


def find_key(dotted_name: str) -> Key:
    """Return the description of a key of the campaign file, or raise KeyError if there is no such key.

    A position in a list, as in `cells[2].m_Cl`, may be left out. The keys of the bench file are under `bench.`.
    """
    model: type[DescribedModel] = Campaign
    names = re.sub(r"\[\d+\]", "", dotted_name).split(".")
    if names[0] in _NAMED_TABLES:
        del names[1:2]  # the user's name for the buffer or the acid
    for name in names[:-1]:
        table = table_under(model, name)
        if table is None:
            raise KeyError(f"{name} in {dotted_name} is not a table")
        model = table
    return describe_key(model, names[-1])


def title_of_key(dotted_name: str) -> str:
    """Return the title of a key of the campaign file, to label a form's field: `material.lot` gives "Lot"."""
    return find_key(dotted_name).title


def setting_named(*dotted_names: str) -> Words:
    """Name keys of the campaign file in a message: as they are written there, and by their titles in the page.

    A name without a dot is that of a table, such as [limits]. Neighbouring keys of one table share its heading.
    """
    groups = []
    for table, grouped in groupby(dotted_names, lambda name: name.partition(".")[0]):
        names = list(grouped)
        if names == [table]:
            groups.append(setting(f"[{table}]", title_of_key(table)))
        else:
            groups.append(setting(", ".join(names), *map(title_of_key, names), under=title_of_key(table)))
    return joined(groups, ", ")


def when_amendable(changed_key: str) -> AmendRule:
    """Return the rule for amending the key of a `Change`, such as `limits.pair_V` or `cells.A1.m_Cl`.

    The name is followed only as far as the first table whose keys all have one rule. So what comes after that, such
    as a cell's name, may hold anything. A key that no model has can never be amended.
    """
    names = changed_key.split(".")
    if names[0] in _FROM_OTHER_FILES:
        return "always"
    model: type[DescribedModel] | None = Campaign
    for name in names:
        if model is None or name not in model.model_fields:
            break
        rule = describe_key(model, name).amend
        if rule and rule != "by-key":
            return rule
        model = table_under(model, name)
    return "never"
