#!/bin/sh
# Put peakvis in this user's application menu, and have it open .peakvis files.
#
#     install.sh [PROGRAM]    by default the bundle that holds this file, or peakvis on the PATH
#     install.sh --remove
set -eu
here=$(cd "$(dirname "$0")" && pwd)
data=${XDG_DATA_HOME:-$HOME/.local/share}
entry=$data/applications/peakvis.desktop
icon=$data/icons/hicolor/scalable/apps/peakvis.svg
type=$data/mime/packages/peakvis.xml

if [ "${1-}" = --remove ]; then
    rm -f "$entry" "$icon" "$type"
    echo "peakvis is no longer in the application menu."
else
    [ $# -gt 0 ] || [ ! -f "$here/../peakvis" ] || set -- "$here/../peakvis"
    program=$(command -v "${1-peakvis}" || true)
    if [ ! -f "$program" ] || [ ! -x "$program" ]; then
        echo "There is no program ${1-peakvis}; give its path, such as .venv/bin/peakvis." >&2
        exit 1
    fi
    program=$(cd "$(dirname "$program")" && pwd)/$(basename "$program")
    # A desktop entry is unescaped twice: as a string, and then as a quoted argument.
    quoted=$(printf %s "$program" | sed 's/[\\"`$]/\\&/g; s/\\/\\\\/g; s/%/%%/g')
    mkdir -p "${entry%/*}" "${icon%/*}" "${type%/*}"
    { grep -v '^Exec=' "$here/peakvis.desktop"; printf 'Exec="%s" %%F\n' "$quoted"; } >"$entry"
    cat "$here/peakvis.svg" >"$icon"
    cat "$here/peakvis.xml" >"$type"
    echo "The application menu now starts $program."
fi

update-mime-database "$data/mime" 2>/dev/null && update-desktop-database "$data/applications" ||
    echo "File types were not updated; that needs shared-mime-info and desktop-file-utils." >&2
