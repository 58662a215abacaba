"""Have the warm process run a stage's script: SCRIPT ARGUMENTS. It imports next to nothing, to start at once."""

import marshal
import os
import socket
import sys

if __name__ == "__main__":
    script, *arguments = sys.argv[1:]
    stage = script.rpartition(os.sep)[2].removesuffix(".py")
    try:
        with socket.socket(socket.AF_UNIX) as connection:
            connection.connect(os.environ["SEISPROOF_WARM"])
            connection.sendall(marshal.dumps((os.path.realpath("."), stage, arguments, dict(os.environ))))
            status, message = marshal.load(connection.makefile("rb"))
    except (KeyError, OSError, EOFError):  # there is no warm process, so the job starts cold
        os.execv(sys.executable, [sys.executable, script, *arguments])
    sys.stderr.write(message)
    sys.exit(status)
