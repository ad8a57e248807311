"""The sensors that take PDFs from the inbox and start a run for each batch that needs one."""

import dagster as dg

from cosmos_assets.sensors.batches import batch_sensor
from cosmos_assets.sensors.inbox import inbox_sensor
from cosmos_corpus.stores import Stores


def definitions(stores: Stores) -> dg.Definitions:
    return dg.Definitions(sensors=[inbox_sensor(stores), batch_sensor(stores)])
