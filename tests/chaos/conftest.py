from tests.gateway.conftest import venue as venue
