from argparse import Namespace

from riskportal.cli.serve import add_arguments
from riskportal.datafolder import DataFolder
from riskportal.launcher import stack

__all__ = ["add_arguments", "run"]


def run(arguments: Namespace) -> None:
    stack.run(DataFolder.current(), arguments.port, demo=True, ouch_port=arguments.ouch_port)
