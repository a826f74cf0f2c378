"""The test of long histories: any steps in any order, and what must hold after each."""
