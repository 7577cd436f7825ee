"""Each model has an emulator. Replies that no source confirms are listed in docs/instruments.md."""

from sim.bench import Bench
from sim.emulators import keithley, keysight_344xx
from sim.emulators.alicat import Alicat
from sim.emulators.base import Emulator
from sim.emulators.described import Described
from sim.emulators.druck_pace1000 import DruckPace1000
from sim.emulators.fluke_1502a import Fluke1502A
from sim.emulators.fluke_1594a import Fluke1594A
from sim.emulators.fluke_1620a import Fluke1620A
from sim.emulators.fluke_7341 import Fluke7341
from sim.emulators.isotech_millik import IsotechMilliK
from sim.emulators.julabo import Julabo
from sim.emulators.keysight_3458a import Keysight3458A
from sim.emulators.keysight_34401a import Keysight34401A
from sim.emulators.keysight_34970a import Keysight34970A
from sim.emulators.keysight_daq import Keysight34970AWithMeter, KeysightDAQ970A
from sim.emulators.lauda import Lauda
from sim.emulators.vaisala_ptb330 import VaisalaPTB330

EMULATORS: dict[str, type[Emulator]] = {
    "keysight-3458a": Keysight3458A,
    "keysight-34401a": Keysight34401A,
    "keysight-34420a": keysight_344xx.Keysight34420A,
    "keysight-34461a": keysight_344xx.Keysight34461A,
    "keysight-34465a": keysight_344xx.Keysight34465A,
    "keysight-34470a": keysight_344xx.Keysight34470A,
    "keysight-34970a": Keysight34970A,
    "keysight-34970a-dmm": Keysight34970AWithMeter,
    "keysight-daq970a": KeysightDAQ970A,
    "keithley-2000": keithley.Keithley2000,
    "keithley-2002": keithley.Keithley2002,
    "keithley-2010": keithley.Keithley2010,
    "keithley-2700": keithley.Keithley2700,
    "fluke-7341": Fluke7341,
    "lauda": Lauda,
    "julabo": Julabo,
    "fluke-1594a": Fluke1594A,
    "fluke-1502a": Fluke1502A,
    "isotech-millik": IsotechMilliK,
    "vaisala-ptb330": VaisalaPTB330,
    "druck-pace1000": DruckPace1000,
    "alicat": Alicat,
    "fluke-1620a": Fluke1620A,
    "described": Described,
}


def emulate(bench: Bench, model: str, *roles: str) -> Emulator:
    """Return an emulator of one of our models, which fills those roles on the bench."""
    return EMULATORS[model](bench, roles)
