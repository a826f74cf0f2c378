"""Check the trail, and the stored data against it. `study.verify` does it all."""
