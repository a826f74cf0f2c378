"""F216, the ten-week bladder diary of BE-DRI."""
