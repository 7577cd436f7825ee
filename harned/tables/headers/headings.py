"""Reads the heading of one column as a quantity, a unit and qualifiers, and finds the columns that it may name."""

import difflib
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import replace
from functools import cache, cached_property, lru_cache

from harned.names import MAX_NAME, comparable_name
from harned.tables.answers import ANY_SPELLING, AS_IS, DAY_FIRST, DECIMALS, FILL_DOWN, MONTH_FIRST
from harned.tables.cells import COVERAGE, FOOTNOTE
from harned.tables.columns import Claim, Column, Field, Layout, Qualifiers
from harned.tables.units import PASCALS, SAME, Unit, spelling_of

LEAST_SIMILARITY = 0.85  # of a misspelt name to the right one, as difflib measures it

_ANSWER_WORDS = re.compile(
    "|".join([DAY_FIRST, MONTH_FIRST, FILL_DOWN, rf"\b{AS_IS}\b", ANY_SPELLING, DECIMALS]), re.IGNORECASE
)
_DATE_FORMAT = re.compile(r"\b(dd?[-./]mm?|mm?[-./]dd?)[-./]yy(yy)?\b", re.IGNORECASE)
_EXPANDED = re.compile(r"\bexp(anded|\.)|\berweiterte?|(?<![0-9.])9[59](?:[.,][0-9]+)?\s*%(\s*C[IL]\b)?", re.IGNORECASE)
_STANDARD = re.compile(r"\b(standard|std\b\.?)(?![\s_.]*dev)|\b1\s*σ", re.IGNORECASE)
_PERCENT = re.compile(r"%|\bpercent\b", re.IGNORECASE)
_CONDITION = re.compile(r"(?:\bat |\bbei |@ ?)?(?<![0-9.,])-?[0-9]{1,3}(?:[.,][0-9]+)?\s*(?:[°º˚] ?C|℃|degC|K\b|C\b)")
# As in u / 10⁻³, u × 10³ or 10³ u, which all mean thousandths.
_SCALE = re.compile(
    r"(?:(?:[/(\[×·]|\bin|\bx)\s*(?:10\s*(?:\^\(?[-−]|⁻|[-−])|1[eE]-0?)|(?:^|[×·]\s*|\bx\s*)10\^?(?=[²³⁴⁵⁶]|(?<=\^)))"
    r"([1-9¹²³⁴⁵⁶])\)?"
)
_NO_UNIT = re.compile(r"[(\[]\s*[-–—1]?\s*[)\]]|/\s*[-–1]?\s*$")
# The symbol or the word for an uncertainty, and what follows it. Only its letter case tells u from U.
_UNCERTAINTY = re.compile(
    r"(?P<sign>(?:±|\+/-)\s*)?(?i:(?:combined|relative|rel\.?|measurement) )*"
    r"(?:(?P<symbol>[uU])(?:_?(?:95|c|i|x|lab|rel|exp)\b|_?(?:95|c)(?=[_(])|(?![^\W_]))"
    r"|(?i:unc(?:ert(?:ainty|ainties)?)?|(?:mess)?unsicherheit|incertitude|error|s\.?[de]|st(?:andar)?d\.? ?dev\w*|s|σ)"
    r"(?![^\W_])|(?<=[±\-]))\.?(?i:\s+(?:of|in)(?: the)? )?(?P<rest>.*)",
    re.DOTALL,
)
_SUFFIXED_UNCERTAINTY = re.compile(r"(?P<quantity>.+?)[\s_]+(?P<word>(?i:unc(?:ertainty)?))(?P<unit>\W.*)?", re.DOTALL)
_WITH_UNIT = re.compile(r"(?P<name>.+?)\s*(?:[/(\[,]| in )(?P<unit>.+)", re.DOTALL)
_NUMBERED = re.compile(r"(.{3,}?)(no|nr|num|number|nummer|id|code|name)")  # as a spelling: "Flasche Nr."
_STANDARD_POTENTIAL = re.compile(r"(?i)e\s*[°º⁰˚⊖](?!\s*c)")  # E°, but not "E °C"
_DIFFERENCE = re.compile(r"(?i)(u|s|sd|σ|δ|d|std|unc\w*)[\s_(]")
_PRESSURE = re.compile(r"(?i)press|baro|^p\W?h[2₂]")


def split_qualifiers(text: str) -> tuple[str, Qualifiers]:
    """Return a heading without its qualifiers, and those: "U (k = 2) / %" is U, expanded with k = 2, in per cent."""
    words = {word.casefold() for word in _ANSWER_WORDS.findall(text)}
    if date_format := _DATE_FORMAT.search(text):
        words.add(DAY_FIRST if date_format[0][0] in "dD" else MONTH_FIRST)
    factor = COVERAGE.search(text)
    k = float(factor[1].replace(",", ".")) if factor else None
    coverage = ""
    if k == 1 or (k is None and _STANDARD.search(text)):
        coverage = "standard"
    elif k is not None or _EXPANDED.search(text):
        coverage = "expanded"
    for pattern in (_ANSWER_WORDS, _DATE_FORMAT, COVERAGE, _EXPANDED, _STANDARD):
        text = pattern.sub(" ", text)
    scale = _SCALE.search(text)
    condition = _CONDITION.search(text)
    qualifiers = Qualifiers(
        coverage=coverage,
        k=k,
        percent=bool(_PERCENT.search(text)),
        scale=10.0 ** -unicodedata.digit(scale[1]) if scale else 1,
        condition=condition[0] if condition else "",
        words=frozenset(words),
    )
    for pattern in (_SCALE, _CONDITION, _NO_UNIT):
        text = pattern.sub(" ", text)
    return " ".join(text.split()), qualifiers


def is_uncertainty(text: str) -> bool:
    """Return whether a heading is that of an uncertainty or a spread, of whatever quantity."""
    bare, _ = split_qualifiers(text[:MAX_NAME])
    return bool(_UNCERTAINTY.fullmatch(bare) or _SUFFIXED_UNCERTAINTY.fullmatch(bare))


class Vocabulary:
    """Looks up a layout's columns by the headings that people give them."""

    def __init__(self, layout: Layout) -> None:
        """List every spelling of the columns: each alias with each unit, each alias alone, and the column's name."""
        self._columns = layout.columns
        self._subject = layout.required[0] if layout.is_one_quantity else ""  # it may be headed in two languages
        self._uncertainties = [column for column in layout.columns if column.uncertainty_of]
        self._with_unit: dict[str, list[Field]] = {}
        self._bare: dict[str, list[Field]] = {}
        for column in layout.columns:
            self._list_spellings(column)
        self.unit_spellings = {spelling for column in layout.columns for spelling in column.units}
        self.fields_named = lru_cache(10_000)(self._fields_named)

    def _list_spellings(self, column: Column) -> None:
        """Add one column's spellings. Its own name implies its own unit, and a unit makes a loose alias plain."""
        field = Field(header="", key=column.name, column=column, unit=None)
        if not column.case_sensitive and not column.only_beside:
            own_units = [spelling for spelling, unit in column.units.items() if unit == SAME]  # as in "emf_V / V"
            for spelling in dict.fromkeys(["", *own_units, spelling_of(column.unit)]):
                self._bare.setdefault(comparable_name(column.name) + spelling, []).insert(0, replace(field, unit=SAME))
        if column.named_by_unit:
            for spelling, unit in column.units.items():
                if len(spelling) > 2:
                    self._bare.setdefault(spelling, []).append(replace(field, unit=unit, claim=Claim.LOOSE))
        loose_aliases = _spellings(column.loose_aliases)
        for alias in _spellings(column.aliases) + loose_aliases:
            if alias in loose_aliases:
                bare_field = replace(field, claim=Claim.LOOSE, order=loose_aliases.index(alias))
            else:
                bare_field = field
            self._bare.setdefault(alias, []).append(bare_field)
            for spelling, unit in column.units.items():
                for with_unit in (alias + spelling, f"{alias}in{spelling}"):
                    self._with_unit.setdefault(with_unit, []).insert(0, replace(field, unit=unit))

    def _fields_named(self, heading: str) -> tuple[Field, ...]:
        """Return what a heading may mean, with or without its footnote, the likeliest first. E° is not an emf."""
        if not 0 < len(heading) <= MAX_NAME or _STANDARD_POTENTIAL.match(heading):
            return ()
        for column in self._columns:
            if column.case_sensitive and column.name == heading:
                return (Field(header=heading, key=column.name, column=column, unit=SAME),)
        texts = [FOOTNOTE.sub("", heading), heading]
        if _SCALE.search(heading):
            texts.reverse()  # the ³ of 10³ only looks like a footnote
        texts.append(re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])|(?<=[a-z]{2})[._](?=[A-Za-z]{2})", " ", heading))  # StdUnc
        for text in dict.fromkeys(texts):
            if fields := list(self._read(text)):
                return tuple(replace(field, header=heading) for field in fields)
        return ()

    def _read(self, text: str) -> Iterator[Field]:
        """Yield the meanings of a heading: that of an uncertainty, or those of a quantity."""
        bare, qualifiers = split_qualifiers(text)
        suffixed = _SUFFIXED_UNCERTAINTY.fullmatch(bare)  # as in "mass uncertainty / g"
        if suffixed and not _UNCERTAINTY.fullmatch(bare):
            bare = f"{suffixed['word']} {suffixed['quantity']} {suffixed['unit'] or ''}"
        if self._uncertainties and (uncertainty := _UNCERTAINTY.fullmatch(bare)):
            yield from self._read_uncertainty(uncertainty, qualifiers)
            return
        bare = re.sub(r"(?<=\w)\s*\(([uU](?:_?c|95)?|(?i:unc\w*))\W*\)", r" ± \1", bare)  # "pH (U)" heads 6.865(2)
        quantity, sign, uncertainty_text = bare.replace("+/-", "±").partition("±")
        if sign and (uncertainty := _UNCERTAINTY.fullmatch(sign + uncertainty_text)):  # as in "pH ± u"
            qualifiers = replace(qualifiers, coverage=_coverage_of(uncertainty, qualifiers))
            bare = quantity + uncertainty["rest"]
        for field in self._look_up(bare):
            if field.column.uncertainty_of:
                yield replace(field, qualifiers=replace(qualifiers, coverage=_coverage_by_case(text, qualifiers)))
            elif qualifiers.coverage and not sign and not qualifiers.k:
                return  # "pH standard" is another quantity
            elif field.column.unit == "V" and "(1)" in text:
                return  # the first of two electrode pairs
            elif field.column.any_unit:
                claim = Claim.LOOSE if qualifiers.condition else field.claim
                yield replace(field, qualifiers=qualifiers, claim=claim)
            elif not qualifiers.condition and qualifiers.scale == 1:
                yield replace(field, qualifiers=replace(qualifiers, percent=False))
            elif not qualifiers.condition and qualifiers.scale != 1 and field.unit:
                yield replace(field, unit=(field.unit[0] * qualifiers.scale, field.unit[1]))

    def _look_up(self, text: str) -> list[Field]:
        """Return the columns that a quantity and its unit name. Any unit will do for a column that takes any."""
        spelling = spelling_of(text)
        # p/atm is in atmospheres, and p_atm is the atmosphere's.
        look_ups = (self._with_unit, self._bare) if re.search(r"[/(\[]", text) else (self._bare, self._with_unit)
        for look_up in look_ups:
            if spelling in look_up:
                return look_up[spelling]
        plurals = [word for word in re.findall(r"\w+", text.casefold()) if len(word) > 3 and word[-1] in "sen"]
        for column in self._columns:  # as in "Months stored" or "Time since filling (days)"
            units = [column.units[word] for word in plurals if word in column.units] if column.named_by_unit else []
            if len(units) == 1 and not re.search(r"\d|/\s*\w+\s*/|\bper\b", text):
                return [Field(header="", key=column.name, column=column, unit=units[0], claim=Claim.LOOSE)]
        if numbered := _NUMBERED.fullmatch(spelling):
            fields = self._bare.get(numbered[1], [])
            return [
                replace(field, claim=Claim.LOOSE)
                for field in fields
                if field.column.is_label and not field.column.never_guessed
            ]
        if not (parts := _WITH_UNIT.fullmatch(text)) or not (unit_text := spelling_of(parts["unit"])):
            return []
        fields = self._bare.get(spelling_of(parts["name"]), [])
        return [
            replace(field, unit_text=unit_text, claim=Claim.LOOSE)
            for field in fields
            if (field.column.any_unit or field.key == self._subject) and not unit_text.isdigit()
        ]

    def _read_uncertainty(self, written: re.Match[str], qualifiers: Qualifiers) -> Iterator[Field]:
        """Yield the columns of uncertainties that a heading may name. One that names no quantity may name any."""
        qualifiers = replace(qualifiers, coverage=_coverage_of(written, qualifiers))
        if re.search(r"(?i)(\b|_)rel", written[0]) and not qualifiers.percent:
            return  # a fraction, or parts per million
        rest = written["rest"]
        claim = Claim.PLAIN if qualifiers.coverage == "standard" and not qualifiers.condition else Claim.LOOSE
        for text in dict.fromkeys([rest, _PERCENT.sub("", rest)]):
            for field in self._look_up(f"u {text}"):
                if field.column.uncertainty_of:
                    is_relative = qualifiers.percent and (text != rest or field.column.any_unit)
                    if field.unit_text and not qualifiers.percent:  # or it is that of something else, as in "u(slope)"
                        field = replace(field, order=1)
                        claim = Claim.LOOSE
                    yield replace(field, claim=claim, qualifiers=replace(qualifiers, percent=is_relative))
                    return
        unit = spelling_of(rest.strip().removeprefix("in "))
        for column in self._uncertainties:
            if not unit or unit in column.units or (qualifiers.percent and unit == "percent"):
                is_relative = qualifiers.percent and unit not in column.units
                yield Field(
                    header="",
                    key=column.name,
                    column=column,
                    unit=column.units.get(unit),
                    claim=Claim.INFERRED,
                    qualifiers=replace(qualifiers, percent=is_relative),
                )

    def is_unit_or_qualifier(self, text: str) -> bool:
        """Return whether a text could stand below a heading as its unit or its qualifier, and is nothing else."""
        bare, qualifiers = split_qualifiers(text[:MAX_NAME])
        spelling = spelling_of(bare.removeprefix("in "))
        if spelling in self.unit_spellings or spelling == "percent":
            return True
        return not spelling and qualifiers != Qualifiers()

    def unit_in(self, heading: str, column: Column) -> Unit | None:
        """Return the unit of this column that a heading ends in, whatever its quantity is called, or else None."""
        bare, _ = split_qualifiers(FOOTNOTE.sub("", heading[:MAX_NAME]))
        for start in re.finditer(r"^|[\s/(\[,_]", bare):
            if unit := column.units.get(spelling_of(bare[start.end() :])):
                return unit
        return None

    def near_miss(self, heading: str) -> Column | None:
        """Return the column that an unknown heading may be meant for, or None. Ignoring it could change a result.

        It may begin like a column that has units, speak of a pressure, or be a misspelling. A heading like "u(E)" is
        meant for no column, unless the layout has columns of uncertainties.
        """
        if _DIFFERENCE.match(heading) and not self._uncertainties:
            return None
        words = [
            comparable_name(word) for word in re.split(r"[\s_/(\[,]+", heading[:MAX_NAME]) if comparable_name(word)
        ]
        beginnings = {"".join(words[:count]) for count in (1, 2, 3)}
        speaks_of_pressure = _PRESSURE.search(heading) or any(word in PASCALS for word in words[1:])
        for column in self._columns:
            spellings = [*_spellings(column.aliases), *_spellings(column.loose_aliases), comparable_name(column.name)]
            if column.units and not column.never_guessed and not beginnings.isdisjoint(spellings):
                return column
            if column.units is PASCALS and speaks_of_pressure:
                return column
        name = comparable_name(heading[:MAX_NAME])
        # A spelling that is half or twice as long cannot be similar enough, and there are thousands.
        spellings = [
            each for length in range(len(name) // 2, 2 * len(name)) for each in self._plain_by_length.get(length, {})
        ]
        closest = difflib.get_close_matches(name, spellings, 1, LEAST_SIMILARITY)
        meant = self._plain_by_length[len(closest[0])][closest[0]] if closest else None
        return None if meant is None or meant.never_guessed else meant

    @cached_property
    def _plain_by_length(self) -> dict[int, dict[str, Column]]:
        """The column of each plain spelling that has four characters or more, by the spelling's length."""
        by_length: dict[int, dict[str, Column]] = {}
        for spelling, meanings in (self._bare | self._with_unit).items():
            if len(spelling) > 3 and meanings[0].claim == Claim.PLAIN:
                by_length.setdefault(len(spelling), {})[spelling] = meanings[0].column
        return by_length


@cache
def vocabulary_of(layout: Layout) -> Vocabulary:
    """Return a layout's vocabulary, which is made when it is first needed."""
    return Vocabulary(layout)


@cache
def _spellings(aliases: str) -> list[str]:
    """Return aliases that are separated by commas, without their case, spaces or punctuation."""
    return [comparable_name(alias) for alias in aliases.split(",") if alias]


def _coverage_of(written: re.Match[str], qualifiers: Qualifiers) -> str:
    """Return whether an uncertainty's heading says "standard" or "expanded", or "" if it says neither."""
    if not written["symbol"]:
        return qualifiers.coverage
    if not qualifiers.coverage and re.match(r".{0,3}[uU]_?(95|exp)", written[0]):
        return "expanded"
    return _coverage_by_case(written["symbol"], qualifiers)


def _coverage_by_case(text: str, qualifiers: Qualifiers) -> str:
    """Return the coverage that the qualifiers state, or else that of the first letter: u is standard, and U is not."""
    if qualifiers.coverage:
        return qualifiers.coverage
    letter = re.search("u", unicodedata.normalize("NFKC", text), re.IGNORECASE)
    return "expanded" if letter and letter[0] == "U" else "standard"
