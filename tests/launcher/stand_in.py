"""Runs the real launcher and servers around small stand-ins for the Django processes.

python stand_in.py demo|serve PORT
"""

import json
import os
import sys
from dataclasses import replace

from riskportal.datafolder import DataFolder
from riskportal.launcher import stack
from riskportal.launcher.portal import Portal
from riskportal.refusal import Refusal

LOGINS = {"users": [{"role": "participant", "login": "ada", "password": "pass-word", "mpids": ["TEST"]}]}
IDLE = "import time; time.sleep(600)"
SCRIPTS = {
    "migrate": os.environ.get("STAND_IN_MIGRATE", "pass"),
    "seed": f"""
import os, pathlib
pathlib.Path(os.environ["RISKPORTAL_DATA_DIR"], "logins.pending.json").write_text({json.dumps(LOGINS)!r})
""",
    "setuplink": "print('Open the setup link.')",
    "web": """
import http.server, os, socketserver
class Ready(http.server.BaseHTTPRequestHandler):
    def do_GET(self):
        self.send_response(200)
        self.end_headers()
socketserver.TCPServer.allow_reuse_address = True
port = int(os.environ["RISKPORTAL_URL"].rpartition(":")[2])
socketserver.TCPServer(("127.0.0.1", port), Ready).serve_forever()
""",
    "gateway": """
import socket, sys
listener = socket.create_server(("127.0.0.1", int(sys.argv[-1])))
while True:
    listener.accept()[0].close()
""",
}


class StandInPortal(Portal):
    def _module(self, name, *arguments, **environment):
        program = super()._module(name, *arguments, **environment)
        return replace(program, command=[sys.executable, "-S", "-c", SCRIPTS.get(name, IDLE), *arguments])


if __name__ == "__main__":
    stack.Portal = StandInPortal
    try:
        stack.run(DataFolder.current(), int(sys.argv[2]), demo=sys.argv[1] == "demo")
    except Refusal as refusal:
        sys.exit(str(refusal))
