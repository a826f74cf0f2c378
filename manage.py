#!/usr/bin/env python
from uitn.cli import main

if __name__ == "__main__":
    main()
