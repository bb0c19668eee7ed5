"""The functions behind the commands, for use from Python. They join the layers below and add no method."""
