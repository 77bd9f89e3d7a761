"""Linux namespaces of a test's own, so that its mounts and daemons cannot outlive it."""

import subprocess
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import psutil
import pytest


@dataclass(frozen=True)
class Sandbox:
    pid: int
    prefix: list[str]  # runs a command inside

    def run(self, *command):
        return subprocess.check_output([*self.prefix, *map(str, command)], text=True)

    def outside(self, path):
        """Where a file of the sandbox can be read and written from outside."""
        return Path(f"/proc/{self.pid}/root") / path.relative_to("/")


@contextmanager
def sandbox(*namespaces):
    """Hold the namespaces open, with a mount namespace, for as long as this process wants them.

    The holder ends when its input closes, even if the test is killed. With "pid", the kernel then
    ends every process inside.
    """
    flags = [f"--{namespace}" for namespace in ("mount", *namespaces)]
    creating = [*flags, "--fork"]
    creating += ["--mount-proc"] if "pid" in namespaces else []
    creating += ["--map-root-user"] if "user" in namespaces else []
    command = ["unshare", *creating, "bash", "-c", "echo ready; cat > /dev/null; exit"]
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen(command, text=True, **pipes) as holder:
        if holder.stdout.readline() != "ready\n":
            pytest.fail(f"this test needs Linux namespaces: {holder.stderr.read()}", pytrace=False)
        (first,) = psutil.Process(holder.pid).children()
        entering = ["nsenter", f"--target={first.pid}", *flags, "--preserve-credentials"]
        yield Sandbox(first.pid, entering)
