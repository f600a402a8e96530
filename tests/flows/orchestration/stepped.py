"""The command with one file to a batch, stopped at a chosen moment.

    python -m tests.flows.orchestration.stepped ACTION MOMENT ARGUMENTS...

A moment is the instant before a file is opened, copied, renamed or removed, or a return from a function of
the warehouse or the pipeline once the lock is asked for. `store#2` is the second from `store`. The actions:

    list    print every moment
    kill    SIGKILL this process at the moment
    pause   print "paused" at the moment, and go on when standard input closes
    kills   for each moment on standard input, kill a child at it and print its exit status; MOMENT is unused
"""

import importlib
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
            sys.setprofile(None)
            print("paused", flush=True)
            sys.stdin.read()

    def on_file(event, details):
        if event in _FILE_EVENTS and str(details[0]).startswith(folder):
            name = Path(details[0]).name
            # Watching every call makes Python slow, so that waits until the imports are done.
            if name == "lock" and not seen["open:lock"]:
                sys.setprofile(on_return)
            reach(f"{event}:{name}")

    def on_return(frame, event, _value):
        if event == "return" and frame.f_code.co_filename.startswith(_SOURCES):
            reach(frame.f_code.co_name)

    Workers.batch_bytes = 1
    sys.addaudithook(on_file)
    return main(arguments)


def kill_children(*arguments):
    """The imports are most of a small run, and a child has them already."""
    importlib.import_module("assayline.cli.load")
    for moment in sys.stdin:
        if not (child := os.fork()):
            os._exit(run("kill", moment.strip(), *arguments))
        print(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]), flush=True)


if __name__ == "__main__":
    sys.exit(kill_children(*sys.argv[3:]) if sys.argv[1] == "kills" else run(*sys.argv[1:]))
