"""The language of conditions. It is pure: no queries, no HTTP."""
