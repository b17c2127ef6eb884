#!/bin/sh
# Installs the add-in: for Excel on macOS, and for LibreOffice on Linux or with --host libreoffice.
for python in python3 python3.14 python3.13 python3.12 python3.11 python; do
    if "$python" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null; then
        exec "$python" "$(dirname "$0")/bootstrap.py" addin "$@"
    fi
done
echo "xl_cca needs Python 3.11 or later. Get it from python.org, and run this again." >&2
exit 1
