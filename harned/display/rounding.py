from harned.analysis.rounding import Printed as Printed  # MOVED
from harned.analysis.rounding import format_quantity as format_quantity  # MOVED
from harned.analysis.rounding import rounded as rounded  # MOVED
from harned.analysis.rounding import shown as shown  # MOVED
