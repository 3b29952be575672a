"""What every package stands on: errors, checks of arguments, progress events, threads and memory."""
