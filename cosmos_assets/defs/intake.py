"""The sensors that take PDFs from the inbox and start a run for each batch that needs one."""

import dagster as dg

from resources.stores import Stores
from sensors.batches import batch_sensor
from sensors.inbox import inbox_sensor


def definitions(stores: Stores) -> dg.Definitions:
    return dg.Definitions(sensors=[inbox_sensor(stores), batch_sensor(stores)])
