"""Everyone who might ask for a page or a socket about ABCD, for the tables of who may do what."""

from riskportal.firms.models import Role

PARTICIPANT = {"viewer", "manager", "admin"}
DESIGNATED = {"clearing for the kill switch", "clearing for all"}
DESIGNATED_VIEWER = {"clearing viewer for all"}
CLEARING = {"clearing"} | DESIGNATED | DESIGNATED_VIEWER
LOGGED_IN = PARTICIPANT | CLEARING | {"outsider", "ops"}
EVERYONE = LOGGED_IN | {"nobody"}

SEE = LOGGED_IN - {"outsider"}
SEE_ORDERS = SEE - {"clearing"}


def visitor(world, name):
    """The actor, with ABCD designated as the name says. None for nobody."""
    if " for " in name:
        world.designate("all" if name.endswith("all") else "kill_switch")
    if name.startswith("clearing viewer"):
        return world.actor("clearing-viewer", world.clearing_firm, Role.VIEWER)
    return None if name == "nobody" else getattr(world, name.split()[0])
