"""The commands of `uitn`."""
