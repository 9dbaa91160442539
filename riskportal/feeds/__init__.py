"""Order flow coming in: files staged for the workers, and live batches."""
