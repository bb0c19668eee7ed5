"""Other variables for the same designs.

A model lays out its variables as `counts`, and scores and tabulates designs in those. An encoding is a second set of
variables, with compiled code that turns them into counts.
"""
