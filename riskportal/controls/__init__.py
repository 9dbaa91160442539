"""Everything that a person can change. Pages, the API and the console all call these services."""
