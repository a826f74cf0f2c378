"""Sites, staff, certifications, accounts and participants, and who may do what."""
