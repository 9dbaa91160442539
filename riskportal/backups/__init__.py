"""One file that holds a whole portal: its tables from one snapshot, and the secrets of its data folder."""
