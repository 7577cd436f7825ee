"""The old place of WebRequest. It goes when nothing imports it."""

from harned.web.request import Visit as Visit  # MOVED
