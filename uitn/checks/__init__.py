"""A study's own edit checks, which a data manager writes, tries and switches on."""
