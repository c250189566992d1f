#!/bin/sh
# Run mypy on the shipped source. mypy names a package after its folder, hence the link.
# Usage: scripts/typecheck.sh [mypy options]
set -eu

root=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
ln -s "$root" "$scratch/netintensity"
cd "$scratch"
"$root/.venv/bin/python" -m mypy --config-file "$root/pyproject.toml" --cache-dir "$root/.mypy_cache" "$@" \
    netintensity/*.py netintensity/core netintensity/algorithms
