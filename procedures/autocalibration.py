"""A voltmeter's autocalibration between two steps, with every channel open."""

from drivers.roles import Autocalibrating, InstrumentError
from procedures.events import Autocalibrated, Fault
from procedures.logbook import Logbook
from procedures.rack import Rack

WARM_AFTER_S = 2 * 3600


def autocalibrate(rack: Rack, log: Logbook, time_scale: float) -> float:
    """Let the voltmeter calibrate itself, and return the seconds for which it must then settle.

    Return 0 at once if the meter does not autocalibrate, or has not yet warmed up. A failure is recorded as a fault,
    and does not hold the run. `time_scale` is how much faster than life an emulated bench is.
    """
    meter = rack.voltmeter
    if not (isinstance(meter, Autocalibrating) and meter.autocalibrates):
        return 0
    if log.elapsed_s() < WARM_AFTER_S / time_scale:
        return 0
    settling_s = 0.0
    try:
        if scanner_error := rack.insist("scanner", rack.scanner.open_all):
            raise scanner_error
        rack.connect("voltmeter")
        busy_s, settling_s = meter.begin_autocalibration()
        log.clock.sleep(busy_s / time_scale)
        meter.end_autocalibration()
        log.write(Autocalibrated(why="the voltmeter, for DC volts"))
    except InstrumentError as error:
        why = f"voltmeter: no autocalibration: {error}"
        log.write(Fault(why=why, codes=[error.code], instrument="voltmeter", channel=None))
    rack.distrust("voltmeter")
    return settling_s / time_scale
