#!/bin/sh
# Hold the shipped source to the import contracts in pyproject.toml.
# import-linter finds a package by its folder's name, hence the copy.
set -eu

root=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
mkdir "$scratch/netintensity"
cp -R "$root"/*.py "$root/core" "$root/algorithms" "$scratch/netintensity"
cd "$scratch"
"$root/.venv/bin/lint-imports" --config "$root/pyproject.toml" --no-cache
