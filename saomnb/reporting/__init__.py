"""Tables of fits for a paper. A package named `report` would hide `sn.report`."""
