"""A voltmeter's autocalibration between two steps, with every channel open."""

from drivers.roles import Autocalibrating, InstrumentError
from procedures.events import Autocalibrated, Fault
from procedures.logbook import Logbook
from procedures.rack import Rack

WARM_AFTER_S = 2 * 3600


def autocalibrate(rack: Rack, log: Logbook, time_scale: float) -> float:
    """Returns the seconds for which the meter must then settle. A failure does not hold the run."""
    meter = rack.voltmeter
    if not (isinstance(meter, Autocalibrating) and meter.autocalibrates) or log.elapsed_s() < WARM_AFTER_S / time_scale:
        return 0
    settling_s = 0.0
    try:
        if trouble := rack.insist("scanner", rack.scanner.open_all):
            raise InstrumentError(trouble)
        rack.connect("voltmeter")
        busy_s, settling_s = meter.begin_autocalibration()
        log.clock.sleep(busy_s / time_scale)
        meter.end_autocalibration()
        log.write(Autocalibrated(why="the voltmeter, for DC volts"))
    except InstrumentError as error:
        log.write(Fault(why=f"voltmeter: no autocalibration: {error}", instrument="voltmeter", channel=None))
    rack.distrust("voltmeter")
    return settling_s / time_scale
