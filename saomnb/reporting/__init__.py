"""Tables of fits for a paper. A package named `report` would hide `sn.report`.

`building` lines the fits up in a `report`. Its `rows` go unrounded to `spreadsheets`, or by way of `typesetting` to the
`table_formats`.
"""
