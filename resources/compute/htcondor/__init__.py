"""Jobs on an HTCondor pool, submitted to the schedd of this machine."""

from __future__ import annotations

from typing import TYPE_CHECKING

from cosmos_assets.resources.compute.htcondor.launcher import CondorLauncher
from cosmos_assets.resources.compute.remote import RemoteCompute

if TYPE_CHECKING:
    from cosmos_corpus.stores import Stores


def create(stores: Stores) -> RemoteCompute:
    return RemoteCompute(stores, CondorLauncher(stores.settings))
