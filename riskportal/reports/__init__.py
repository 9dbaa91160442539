"""What stored days can teach: how other settings would have fared, and which limits would fit."""
