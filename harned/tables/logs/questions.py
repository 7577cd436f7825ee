"""Asks about a log's columns where a guess could give a wrong number: a unit, an unknown column, or marked rows."""

from collections.abc import Collection, Iterator, Sequence

import numpy as np

from harned.errors import InputError
from harned.notices import Notice
from harned.tables.answers import IGNORE, Option, by_column, by_where, with_options
from harned.tables.columns import Column
from harned.tables.labels import DOUBT, is_flag_heading, is_note_heading
from harned.tables.logs.meanings import EMF, PRESSURE, RESISTANCE, STORED_AS, TEMPERATURE, is_bookkeeping
from harned.tables.logs.merging import SENTINELS
from harned.tables.logs.sources import OVERLOAD, Source
from harned.tables.units import SAME, in_own_unit, spelling_of

# The units that are offered, by the column's own.
USUAL_UNITS = {"V": ("V", "mV", "uV"), "°C": ("C", "K"), "Pa": ("Pa", "hPa", "kPa", "bar", "mmHg", "inHg", "psi")}
MOST_NAMED = 12


def usual_value(source: Source) -> float | None:
    """Return the median of a source's numbers as they are written, or None if most of its cells are no numbers."""
    values = np.asarray(source.values)
    numbers = values[(abs(values) < OVERLOAD) & ~np.isin(-values, SENTINELS) & ~np.isin(values, SENTINELS[6:])]
    return float(np.median(numbers)) if 2 * len(numbers) > len(values) else None


def _units_that_fit(value: float, column: Column) -> list[str]:
    """Return the usual units in which a number would be a possible value of a column."""
    assert column.limits
    lowest, highest = column.limits
    if column is EMF:
        value = abs(value)  # its leads may be reversed
    units = USUAL_UNITS.get(column.unit, ())
    return [unit for unit in units if lowest <= in_own_unit(value, column.units[spelling_of(unit)]) <= highest]


def could_be_emfs(source: Source) -> bool:
    """Return whether a source's numbers are like a Harned cell's emfs, in some usual unit."""
    return bool(_units_that_fit(usual_value(source) or 0, EMF))


def _named(source: Source, sources: Sequence[Source], alike: Collection[Source]) -> str:
    """Return what names a source in an answer: with its file, if another source that is not `alike` has its name."""
    is_shared = any(other.name == source.name and other not in alike for other in sources)
    return f"{source.file}:{source.name}" if is_shared else source.name


def _key_in_unit(key: str, unit: str) -> str:
    """Return the key for a channel or an instrument in a unit, such as "101/mV" or "p/hPa"."""
    return f"{key.rpartition('_')[0] or key}/{unit}"


def ask_about_units(sources: Sequence[Source]) -> None:
    """Ask about the first sources whose numbers are impossible in their unit, and possible in another."""
    doubted: dict[tuple[str, ...], list[Source]] = {}  # by the column's name and the units that would fit
    for source in sources:
        value = usual_value(source)
        if source.meaning is None or value is None:
            continue
        column = source.meaning.column
        assert column.limits
        converted = in_own_unit(abs(value) if column is EMF else value, source.meaning.unit or SAME)
        is_possible = column.limits[0] <= converted <= column.limits[1]
        # Small numbers in mV may be an open lead's, or a differential cell's.
        is_stated_small = column is EMF and source.meaning.unit not in (None, SAME)
        if not is_possible and not is_stated_small and (units := _units_that_fit(value, column)):
            if units == ["mV"]:
                units.append("uV")  # of a differential cell
            doubted.setdefault((column.name, *units), []).append(source)
    for (_, *units), alike in doubted.items():
        options = []
        for unit in units:
            answers = [
                f"{_named(each, sources, alike)}={_key_in_unit(each.meaning.key, unit)}"
                for each in alike
                if each.meaning
            ]
            options.append(by_column(f"take the numbers in {unit}", *dict.fromkeys(answers)))
        notice = Notice(
            "log-unit-unclear",
            "'{name}' has numbers like {value:.6g}. In which unit are they?",
            where=alike[0].file,
            name=alike[0].name,
            value=usual_value(alike[0]),
        )
        raise InputError(with_options(notice, options))


def ask_about_marks(unused: Sequence[Source]) -> None:
    """Ask about a column that is not read and marks some rows, as "valid" or "status" may."""
    for source in unused:
        if is_flag_heading(source.name) and len(source.notes) > 1:
            marks = [text for text, _ in source.notes.most_common()[1:]]
        elif is_note_heading(source.name):
            marks = [text for text in source.notes if DOUBT.search(text) or text.casefold() in ("error", "fail")]
        else:
            continue
        if marks:
            notice = Notice(
                "log-rows-marked",
                "'{name}' marks some rows with {marks}. Are they to be used?",
                where=source.file,
                name=source.name,
                marks=[repr(mark[:30]) for mark in marks[:MOST_NAMED]],
            )
            leaving_out = by_where("leave them out", *(f"{source.name}!={mark}" for mark in marks))
            raise InputError(with_options(notice, [leaving_out, by_column("use them", f"{source.name}={IGNORE}")]))


def ask_about_what_is_lacking(
    used: Sequence[Source], unused: Sequence[Source], channels: Collection[int] | None
) -> None:
    """Ask about an unknown column that could be a channel, the temperature or the pressure which the log lacks.

    Refuse a log that then has no emfs, or no temperature of any kind.
    """
    meanings = [source.meaning for source in used if source.meaning]
    instruments = {STORED_AS[meaning.column.name][0] for meaning in meanings}
    lacking_channels = [number for number in channels or () if all(each.channel != number for each in meanings)]
    candidates = [source for source in unused if not is_bookkeeping(source.name) and usual_value(source) is not None]
    emfs = [source for source in candidates if _units_that_fit(usual_value(source) or 0, EMF)[:1] == ["V"]]
    if not emfs and "voltmeter" not in instruments:
        emfs = [source for source in candidates if could_be_emfs(source)]
    if emfs and lacking_channels:
        raise InputError(_channel_question(emfs, lacking_channels, [*used, *unused]))
    for source in candidates:
        options = list(_instrument_options(source, instruments, [*used, *unused]))
        if options and (source.meaning is None or source.meaning.column is EMF):
            notice = Notice(
                "log-column-unknown",
                "'{name}' has numbers like {value:.6g}. What are they?",
                where=source.file,
                name=source.name,
                value=usual_value(source),
            )
            ignoring = by_column("ignore them", f"{_named(source, [*used, *unused], [source])}={IGNORE}")
            raise InputError(with_options(notice, [*options[:3], ignoring]))
    for what, needed, example in (("emfs", {"voltmeter"}, "1"), ("temperature", {"thermometer", "bath"}, "t_C")):
        if not needed & instruments:
            raise InputError(
                Notice(
                    "log-incomplete",
                    "the log has no {what}; its columns are {names}",
                    action="give all the files of the run, or say what a column is, as in HEADER={example}",
                    what=what,
                    names=list(dict.fromkeys(repr(source.name[:30]) for source in (*used, *unused)))[: 2 * MOST_NAMED],
                    example=example,
                )
            )


def _instrument_options(source: Source, instruments: Collection[str], sources: Sequence[Source]) -> Iterator[Option]:
    """Yield an option for each lacking instrument whose readings a source's numbers could be."""
    value = usual_value(source) or 0
    named = _named(source, sources, [other for other in sources if other.meaning is None and _is_like(other, value)])
    if "gauge" not in instruments and not PRESSURE.objection_to(source.name):
        for unit in _units_that_fit(value, PRESSURE):
            if unit in ("Pa", "hPa", "kPa", "mmHg"):
                yield by_column(f"take them for the pressure in {unit}", f"{named}=p/{unit}")
    if "thermometer" not in instruments and value > 1.3:
        for unit in _units_that_fit(value, TEMPERATURE):
            yield by_column(f"take them for the cells' temperature in {unit}", f"{named}=t/{unit}")
        if 20 < value < 150:
            yield by_column("take them for the thermometer's ohms", f"{named}={RESISTANCE.name}")


def _is_like(source: Source, value: float) -> bool:
    """Return whether a source's numbers are of about this size."""
    return 0.5 * value <= (usual_value(source) or 0) <= 2 * value


def _channel_question(emfs: Sequence[Source], lacking: Sequence[int], sources: Sequence[Source]) -> Notice:
    """Ask which of the campaign's channels some columns are."""
    names = list(dict.fromkeys(_named(source, sources, emfs) for source in emfs))
    notice = Notice(
        "log-channel-unknown",
        "the log lacks the campaign's {lacking}, and has emfs under {names}. Which channels are those?",
        lacking=[f"channel {number}" for number in lacking[:MOST_NAMED]],
        names=[repr(name[:30]) for name in names[:MOST_NAMED]],
    )
    options = []
    if len(names) == len(lacking):
        answers = [f"{name}={number}" for name, number in zip(names, sorted(lacking), strict=True)]
        options.append(by_column("take them for those, in rising order", *answers))
    else:
        options += [
            by_column(f"take '{names[0]}' for channel {number}", f"{names[0]}={number}") for number in lacking[:3]
        ]
    options.append(by_column("ignore them", *(f"{name}={IGNORE}" for name in names)))
    return with_options(notice, options)
