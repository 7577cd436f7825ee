"""Patterns of the labels that say that a row is no measurement."""

import re

# What a row that is commented out begins with. Dashes alone stand for a missing value.
COMMENT = re.compile(r"#|//|%|!|;|--(?!-*$)|(?i:rem) ")
_SUMMARY_WORDS = (
    r"means?|averages?|avg|median|std\.? ?dev\w*|stdev\w*|standard (deviation|error)|variance|rsd|sum|(sub)?total"
    r"|kcrv|reference value|consensus|minimum|maximum|mittel(wert)?|summe|moyenne|x̄|平均值?"
)
# A label that has one of those as a whole word, unless an apostrophe before it says that it is a name.
SUMMARY = re.compile(rf"^(?!')(.*[\W_])?({_SUMMARY_WORDS})(?![^\W\d_])(?-i:[\W_].*|\d*)$", re.IGNORECASE)
# These could also be a cell's or a solution's name.
SHORT_SUMMARY = re.compile(r"^(s\.?d\.?|std|sem?|count|min|max|range|spread|cv|σ|ø)(\W.*)?$", re.IGNORECASE)
LETTER_SUMMARY = re.compile(r"^[sun](\W.*)?$", re.IGNORECASE)
