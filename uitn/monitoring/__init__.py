"""The source audit: samples of forms, a monitor's marks on them, and the rate of errors."""
