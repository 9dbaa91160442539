"""Speed, memory and forecast error, each beside a peer or a baseline. `make bench` runs them."""
