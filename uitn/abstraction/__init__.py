"""From the patient's own diary to section D."""
