"""What saomnb shows in a notebook.

Scripts import this package too, for their progress bar, so nothing here imports anywidget eagerly.
"""
