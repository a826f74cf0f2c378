"""From the lines of a patient's own diary to a filled diary form."""
