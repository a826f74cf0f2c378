"""CDISC ODM 1.3.2: the study as it stands, and every change that led there."""
