"""What the tests run inside a notebook's kernel, before and after its own cells."""

import inspect
import runpy
import sys
from ipaddress import ip_address
from pathlib import Path

GIGABYTE = 1e9
refused = []


def _is_loopback(host):
    try:
        return host in (None, "localhost") or ip_address(host).is_loopback
    except ValueError:
        return False


def _refuse_network(event, arguments):
    if event in ("socket.connect", "socket.sendto") and isinstance(arguments[1], tuple):
        host = arguments[1][0]
    elif event in ("socket.getaddrinfo", "socket.gethostbyname"):
        host = arguments[0]
    else:
        return
    if not _is_loopback(host):
        # Kept as well as raised, since the notebook's code might swallow the error.
        refused.append(host)
        raise OSError(f"The notebook must work offline, but it asked for {host}.")


def go_offline():
    sys.addaudithook(_refuse_network)


def peak_memory():
    """Bytes. On Linux, getrusage would count the peak of the process that started this one."""
    if (status := Path("/proc/self/status")).exists():
        return 1024 * int(status.read_text().split("VmHWM:")[1].split()[0])
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


def audit(most_memory=GIGABYTE):
    from ipywidgets.widgets.widget import _instances

    assert not refused, f"The notebook asked for {refused}."
    errors = [widget.error for widget in _instances.values() if getattr(widget, "error", "")]
    assert not errors, f"A widget shows an error: {errors}"
    assert peak_memory() < most_memory, f"The notebook took {peak_memory():,} bytes of memory."


def bear_out(module, name, variables):
    """Call a function of claims with the notebook's variables that its parameters name."""
    claims = runpy.run_path(str(Path(__file__).with_name(f"{module}.py")))[name]
    claims(*(variables[wanted] for wanted in inspect.signature(claims).parameters))
