"""The Debian and Ubuntu packages that pip cannot supply."""

import os
import shlex
import shutil
import subprocess
import sys
from collections.abc import Sequence

from . import say

# What Qt's libraries and its X11 and Wayland plugins link to (`readelf -d` lists it), PyOpenGL's
# entry point under Wayland, Mesa's drivers and a font. Releases that renamed a package to ...t64
# still provide it under the name given here, and apt follows that.
WINDOW = (
    "libdbus-1-3", "libfontconfig1", "libfreetype6", "libglib2.0-0", "libzstd1",
    "libegl1", "libgl1", "libopengl0", "libgl1-mesa-dri", "libglx-mesa0",
    "libx11-6", "libx11-xcb1", "libxcb1", "libxcb-cursor0", "libxcb-glx0", "libxcb-icccm4",
    "libxcb-image0", "libxcb-keysyms1", "libxcb-randr0", "libxcb-render0", "libxcb-render-util0",
    "libxcb-shape0", "libxcb-shm0", "libxcb-sync1", "libxcb-util1", "libxcb-xfixes0", "libxcb-xkb1",
    "libxkbcommon0", "libxkbcommon-x11-0",
    "libwayland-client0", "libwayland-cursor0", "libwayland-egl1",
    "fonts-dejavu-core",
)  # fmt: skip


def uses_apt() -> bool:
    return sys.platform == "linux" and all(map(shutil.which, ("apt-get", "dpkg-query")))


def provide(packages: Sequence[str], *, ask: bool = True) -> None:
    """Install what is missing as root; otherwise show the command and, if `ask`, offer to run it.

    A failure is only reported, since the libraries may have come from somewhere else.
    """
    if not uses_apt():
        return
    present = _installed()
    missing = [package for package in packages if package not in present]
    if not missing:
        return
    commands = [["apt-get", "update"], ["apt-get", "install", "-y", *missing]]
    if os.geteuid() == 0:
        say(f"Installing system packages: {' '.join(missing)}")
    else:
        commands = [["sudo", *command] for command in commands]
        say("System packages are missing. To install them:\n")
        say(f"    {' && '.join(map(shlex.join, commands))}\n")
        if not (ask and shutil.which("sudo") and _agrees("Run this now? [y/N] ")):
            return
    variables = os.environ | {"DEBIAN_FRONTEND": "noninteractive"}
    # One unreachable repository fails the update, yet the packages may well install.
    subprocess.call(commands[0], env=variables)
    if subprocess.call(commands[1], env=variables):
        say(f"Could not install {' '.join(missing)}; going on without.")


def _installed() -> set[str]:
    """The names that installed packages of this machine's architecture have or provide."""
    columns = "${db:Status-Status}|${Architecture}|${Package},${Provides}\n"
    listing = subprocess.check_output(["dpkg-query", "--show", "--showformat", columns], text=True)
    native = subprocess.check_output(["dpkg", "--print-architecture"], text=True).strip()
    names: set[str] = set()
    for line in listing.splitlines():
        status, architecture, provided = line.split("|")
        if status == "installed" and architecture in (native, "all"):
            names.update(entry.split()[0] for entry in provided.split(",") if entry)
    return names


def _agrees(question: str) -> bool:
    if not (sys.stdin and sys.stdin.isatty()):
        return False
    try:
        return input(question).strip().lower() in ("y", "yes")
    except EOFError:
        return False
