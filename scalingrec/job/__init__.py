"""Jobs: all that the commands do, for the command line and for Python alike.

A caller fills in `settings.Settings`, and listens with a `reporter.Reporter`. `reconstruction`,
`degrees`, `comparison`, `evaluation` and `folder` each carry out one kind of command.
"""
