#!/usr/bin/env python
"""The same program as the `riskportal` command."""

from riskportal.cli import main

if __name__ == "__main__":
    main()
