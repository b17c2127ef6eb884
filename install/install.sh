#!/bin/sh
# Installs the add-in: for Excel on macOS, and for LibreOffice on Linux or with --host libreoffice.
bootstrap="$(dirname "$0")/bootstrap.py"
# The first Python that suits is used. If none does, the first that runs says why not.
any=
for python in python3 python3.14 python3.13 python3.12 python3.11 python; do
    if "$python" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null; then
        any=${any:-$python}
        if "$python" "$bootstrap" suitable "$@" 2>/dev/null; then
            exec "$python" "$bootstrap" addin "$@"
        fi
    fi
done
[ -z "$any" ] || exec "$any" "$bootstrap" addin "$@"
echo "xl_cca needs Python 3.11 or later. Get it from python.org, and run this again." >&2
exit 1
