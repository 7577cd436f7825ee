"""The words around a table of compared electrodes, which the terminal, the page and the PDF share."""

VERDICT_HEADER = [
    "Electrode",
    "HCl cell",
    "Verdict",
    "t / °C",
    "From median / µV",
    "Largest difference / µV",
    "Limit / µV",
]
TEXT_COLUMNS = 3  # the first of VERDICT_HEADER
VERDICT_NOTE = (
    "The electrodes that agree are the largest group in which no two differ by more than the limit; it must hold more"
    " than half of them. The largest difference is an electrode's from any member of that group."
)
