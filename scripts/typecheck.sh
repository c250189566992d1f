#!/bin/sh
# Run mypy on the shipped source, against pinned stubs and no installed package.
# mypy names a package after its folder, hence the link.
# Usage: scripts/typecheck.sh [mypy options]
set -eu

root=$(cd "$(dirname "$0")/.." && pwd)
python=$root/.venv/bin/python
stubs=$("$python" "$root/scripts/build_stubs.py")
# A cache that was made with other stubs never becomes fresh again.
cache=$root/.mypy_cache/$(basename "$stubs")
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
ln -s "$root" "$scratch/netintensity"
cd "$scratch"
MYPYPATH=$stubs "$python" -m mypy --config-file "$root/pyproject.toml" --cache-dir "$cache" "$@" \
    netintensity/*.py netintensity/core netintensity/algorithms
