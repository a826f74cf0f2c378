"""F206, the baseline bladder diary of BE-DRI."""
