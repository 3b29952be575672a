"""Functions that effects of several topics share. The effects themselves are declared under their topics."""
