"""For each rule of each form, a case just past its boundary and one just inside."""
