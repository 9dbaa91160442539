"""The demo's fictional firms: who they are, the settings that they start with, and how busy each desk is."""

from typing import Any, NamedTuple

CLEARING_MEMBER = "Imaginary Clearing"
CLEARING_LOGIN, OPS_LOGIN, SIMULATOR_LOGIN = "clearing", "ops", "simulator"
TEST_MPID = "TEST"
CYCLING_MPID = "EXA1"
# Listed by the sample firms, and so traded only by mistake.
RESTRICTED_SYMBOL, HARD_TO_BORROW_SYMBOL = "DEMOR", "DEMOS"


class Desk(NamedTuple):
    """A simulated MPID. The pairs are percents of what its limits allow, so they follow a changed limit."""

    mpid: str
    ports: dict[str, str]  # Name and protocol.
    designation: str
    settings: dict[str, Any]
    open_percent: tuple[int, int]  # It swings between these.
    executed_percent: tuple[int, int]  # Soon after the roll, and just before the next.


class Participant(NamedTuple):
    name: str
    login: str
    desks: tuple[Desk, ...]
    self_clears: bool = False


class OuchPort(NamedTuple):
    name: str
    username: str
    mpid: str


TRIAL_PORT = OuchPort("TEST-OUCH", "TEST01", TEST_MPID)  # For visitors' own clients.
# These desks also quote and trade with each other on the venue.
QUOTING_PORTS = (OuchPort("EXA2-QUOTES", "EXA2Q", "EXA2"), OuchPort("FIC1-QUOTES", "FIC1Q", "FIC1"))

_EXAMPLE_TRADING = (
    Desk(
        CYCLING_MPID,
        {"EXA1-OUCH-1": "ouch", "EXA1-OUCH-2": "ouch"},
        "kill_switch",
        {
            "kill_switch": {"gross_executed": "40000000"},
            "gross_exposure": {"open": "5000000", "cancel_open_orders": True},
            "max_order_shares": 50000,
            "restricted_symbols": [RESTRICTED_SYMBOL],
            "fat_finger": {"percent": "3"},
            "cancel_on_disconnect": True,
        },
        open_percent=(20, 60),  # Only once its open limit has been removed.
        executed_percent=(15, 45),
    ),
    Desk(
        "EXA2",
        {"EXA2-OUCH-1": "ouch", "EXA2-FIX-1": "fix"},
        "none",
        {
            "kill_switch": {"gross_executed": "60000000", "gross_notional": "80000000"},
            "gross_exposure": {"open": "8000000"},
            "max_order_shares": 40000,
            "max_order_notional": "2000000",
            "restricted_symbols": [RESTRICTED_SYMBOL],
            "hard_to_borrow": [HARD_TO_BORROW_SYMBOL],
            "adv": {"percent": "5", "minimum": 10000},
            "fat_finger": {"percent": "3", "dollars": "2.00"},
            "market_impact": True,
            "rate": {"per_port": 5000, "per_symbol": 500},
        },
        open_percent=(35, 68),
        executed_percent=(56, 88),
    ),
    Desk(
        "EXA3",
        {"EXA3-RASH-1": "rash"},
        "none",
        {
            "gross_exposure": {"open": "3000000", "executed": "25000000"},
            "reject_before_breach": True,
            "max_order_shares": 20000,
            "blocked_order_types": ["iso", "market"],
            "duplicate_window_seconds": 2,
        },
        open_percent=(15, 40),
        executed_percent=(20, 48),
    ),
)
_SAMPLE_SECURITIES = (
    Desk(
        "SMP1",
        {"SMP1-OUCH-1": "ouch"},
        "all",
        {
            "kill_switch": {"gross_executed": "120000000"},
            "gross_exposure": {"open": "15000000", "cancel_open_orders": True},
            "max_order_shares": 75000,
            "hard_to_borrow": [HARD_TO_BORROW_SYMBOL],
            "fat_finger": {"percent": "5"},
            "rate": {"per_port": 2000},
        },
        open_percent=(30, 60),
        executed_percent=(77, 93),
    ),
    Desk(
        "SMP2",
        {"SMP2-FIX-1": "fix"},
        "none",
        {
            "kill_switch": {"gross_notional": "30000000"},
            "max_order_notional": "750000",
            "restricted_symbols": [RESTRICTED_SYMBOL],
        },
        open_percent=(20, 50),
        executed_percent=(25, 65),
    ),
)
_PLACEHOLDER_MARKETS = Desk(
    "PLC1",
    {"PLC1-FLITE-1": "flite"},
    "kill_switch",
    {
        "kill_switch": {"gross_executed": "45000000"},
        "gross_exposure": {"open": "6000000"},
        "adv": {"percent": "2", "minimum": 50000},
        "fat_finger": {"percent": "4"},
        "market_impact": True,
    },
    open_percent=(52, 82),
    executed_percent=(30, 60),
)
_FICTIONAL_CAPITAL = Desk(
    "FIC1", {"FIC1-OUCH-1": "ouch"}, "none", {}, open_percent=(20, 70), executed_percent=(20, 80)
)
_SPECIMEN_BROKERAGE = Desk(
    "SPC1",
    {"SPC1-OUCH-1": "ouch", "SPC1-FIX-1": "fix"},
    "none",
    {
        "kill_switch": {"gross_executed": "90000000"},
        "gross_exposure": {"open": "12000000", "notional": "100000000"},
        "max_order_shares": 60000,
        "blocked_order_types": ["iso"],
        "restricted_symbols": [RESTRICTED_SYMBOL],
        "cancel_on_disconnect": True,
    },
    open_percent=(25, 55),
    executed_percent=(40, 85),
)

# The first also owns `TEST_MPID`.
PARTICIPANTS = (
    Participant("Example Trading", "participant", _EXAMPLE_TRADING),
    Participant("Sample Securities", "participant2", _SAMPLE_SECURITIES),
    Participant("Placeholder Markets", "participant3", (_PLACEHOLDER_MARKETS,)),
    Participant("Fictional Capital", "participant4", (_FICTIONAL_CAPITAL,)),
    Participant("Specimen Brokerage", "participant5", (_SPECIMEN_BROKERAGE,), self_clears=True),
)
DESKS = tuple(desk for participant in PARTICIPANTS for desk in participant.desks)
# Each login that the demo publishes, with its role in logins.json.
ROLES = {participant.login: "participant" for participant in PARTICIPANTS} | {
    CLEARING_LOGIN: "clearing",
    OPS_LOGIN: "ops",
}
