"""The pages on which forms are signed, and forms, participants and the study are locked."""
