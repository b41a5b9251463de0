"""One hub with many connected devices."""
