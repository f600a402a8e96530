"""The command with one file to a batch, stopped at a chosen moment.

    python -m tests.flows.orchestration.stepped ACTION MOMENT ARGUMENTS...

A moment is a return from a function of the warehouse or the pipeline, or the instant before a file is
opened, copied, renamed or removed. `store#2` is the second return from `store`. The actions:

    list    print every moment
    kill    SIGKILL this process at the moment
    pause   print "paused" at the moment, and go on when standard input closes
"""

import os
import signal
import sys
from collections import Counter
from pathlib import Path

import flows.stages.prepare
import flows.stages.publish
import flows.stages.store
import warehouse
from assayline.cli.main import main
from flows.tasks import Workers

_FILE_EVENTS = ("open", "os.rename", "os.remove", "os.chmod", "shutil.copyfile")
_SOURCES = (str(Path(warehouse.__file__).parent), flows.stages.store.__file__, flows.stages.publish.__file__)


def run(action, chosen, *arguments):
    seen, folder = Counter(), str(Path.cwd())

    def reach(name):
        seen[name] += 1
        moment = f"{name}#{seen[name]}"
        if action == "list":
            print(moment)
        elif moment == chosen and action == "kill":
            os.kill(os.getpid(), signal.SIGKILL)
        elif moment == chosen:
            print("paused", flush=True)
            sys.stdin.read()

    def on_file(event, details):
        if event in _FILE_EVENTS and str(details[0]).startswith(folder):
            reach(f"{event}:{Path(details[0]).name}")

    def on_return(frame, event, _value):
        if event == "return" and frame.f_code.co_filename.startswith(_SOURCES):
            reach(frame.f_code.co_name)

    Workers.batch_bytes = 1
    sys.addaudithook(on_file)
    sys.setprofile(on_return)
    return main(arguments)


if __name__ == "__main__":
    sys.exit(run(*sys.argv[1:]))
