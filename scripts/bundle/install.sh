#!/bin/sh
# Put Notelift in the applications menu and let it open its file types, for this user. It stays in this folder.
#   ./install.sh [--remove]
set -eu
here=$(cd "$(dirname "$0")" && pwd)
data=${XDG_DATA_HOME:-$HOME/.local/share}
entry=$data/applications/notelift.desktop
icon=$data/icons/hicolor/scalable/apps/notelift.svg
types=$data/mime/packages/notelift.xml

if [ "${1:-}" = --remove ]; then
    rm -f "$entry" "$icon" "$types"
    done_text="Notelift is no longer in the applications menu."
else
    mkdir -p "$(dirname "$entry")" "$(dirname "$icon")" "$(dirname "$types")"
    cat "$here/share/notelift.svg" > "$icon"
    cat "$here/share/notelift.xml" > "$types"
    # A desktop entry has its own rules for quoting a path.
    program=$(printf '%s' "$here/notelift" | sed -e 's/\\/\\\\\\\\/g' -e 's/["`$]/\\\\&/g' -e 's/%/%%/g')
    grep -v '^Exec=' "$here/share/notelift.desktop" > "$entry"
    printf 'Exec="%s" %%f\n' "$program" >> "$entry"
    done_text="Notelift is in the applications menu. Run this again if you move its folder."
fi
if command -v update-mime-database > /dev/null && [ -d "$data/mime" ]; then
    update-mime-database "$data/mime"
fi
if command -v update-desktop-database > /dev/null && [ -d "$data/applications" ]; then
    update-desktop-database "$data/applications"
fi
echo "$done_text"
