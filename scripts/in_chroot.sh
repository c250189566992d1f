#!/bin/sh
# Run the tests on QGIS 3.40 and numpy 2, in a Debian 13 chroot. The first run builds it from apt's own mirror.
# Usage: scripts/test_debian13.sh [pytest options]
set -eu
[ "$(id -u)" -eq 0 ] || exec sudo --preserve-env=CHROOT,CI "$0" "$@"

root=$(cd "$(dirname "$0")/.." && pwd)
chroot=${CHROOT:-/var/cache/netintensity/trixie}

if [ -z "${NETINTENSITY_UNSHARED:-}" ]; then
    if [ ! -e "$chroot/.bootstrapped" ]; then
        command -v debootstrap >/dev/null || apt-get install --yes debootstrap
        # shellcheck disable=SC2016  # apt expands these itself
        mirror=$(apt-get indextargets --format '$(REPO_URI)' 'Origin: Debian' 'Label: Debian' | head -n 1)
        [ -n "$mirror" ] || { echo "apt lists no Debian mirror: run apt-get update, on Debian." >&2; exit 1; }
        mkdir -p "$chroot"
        debootstrap --variant=minbase --include=ca-certificates trixie "$chroot" "$mirror"
        touch "$chroot/.bootstrapped"
    fi
    # The mounts below vanish with this namespace, however the run ends.
    NETINTENSITY_UNSHARED=1 exec unshare --mount "$0" "$@"
fi

mkdir -p "$chroot/src/checkout" "$chroot/src/shared"
mount --rbind /dev "$chroot/dev"
mount --rbind /proc "$chroot/proc"
mount --bind -o ro "$root" "$chroot/src/checkout"
[ ! -d "$root/../shared" ] || mount --bind -o ro "$root/../shared" "$chroot/src/shared"
# apt and pip inside reach the same package sources as they do outside.
for file in /etc/resolv.conf /etc/hosts /etc/pip.conf /etc/ssl/certs/ca-certificates.crt; do
    [ ! -f "$file" ] || cp --dereference --remove-destination "$file" "$chroot$file"
done

# shellcheck disable=SC2016  # expanded inside the chroot
exec chroot "$chroot" env PATH=/usr/sbin:/usr/bin LC_ALL=C.UTF-8 PYTHONDONTWRITEBYTECODE=1 sh -euc '
    cd /src/checkout
    scripts/install_qgis.sh
    [ -d /opt/venv ] || python3 -m venv --system-site-packages /opt/venv
    /opt/venv/bin/pip install --quiet --requirement requirements-dev.txt
    exec /opt/venv/bin/python -m pytest -p no:cacheprovider "$@"
' sh "$@"
