"""What any form is made of. Nothing here queries the database or knows about HTTP."""
