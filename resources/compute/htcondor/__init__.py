"""Jobs on an HTCondor pool, submitted to the schedd of this machine."""
