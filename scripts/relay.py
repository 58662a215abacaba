"""Have the warm process run a stage's script: ADDRESS SCRIPT DESK ID. It imports next to nothing, to start at once."""

import marshal
import os
import socket
import sys

if __name__ == "__main__":
    address, script, desk, job_id = sys.argv[1:]
    stage = script.rpartition(os.sep)[2].removesuffix(".py")
    try:
        with socket.socket(socket.AF_UNIX) as connection:
            connection.connect(address)
            connection.sendall(marshal.dumps((os.path.realpath("."), desk, stage, job_id, dict(os.environ))))
            status = connection.recv(1)
    except OSError:
        status = b""
    if not status:  # the warm process is gone, so the job starts cold
        os.execv(sys.executable, [sys.executable, script, desk, job_id])
    sys.exit(status[0])
