#!/bin/sh
# Install those of the named Debian or Ubuntu packages that are missing.
# Usage: scripts/apt_install.sh PACKAGE...
set -eu

if ! command -v apt-get >/dev/null; then
    echo "No apt here: assuming that these are installed: $*" >&2
    exit 0
fi

missing=""
for package in "$@"; do
    status=$(dpkg-query --show --showformat='${db:Status-Status}' "$package" 2>/dev/null || true)
    [ "$status" = installed ] || missing="$missing $package"
done
[ -n "$missing" ] || exit 0

apt_get() {
    set -- env DEBIAN_FRONTEND=noninteractive apt-get -o DPkg::Lock::Timeout=600 "$@"
    if [ "$(id -u)" -eq 0 ]; then "$@"; else sudo "$@"; fi
}

echo "Installing$missing"
apt_get update
# shellcheck disable=SC2086  # one word per package
apt_get install --yes --no-install-recommends $missing
