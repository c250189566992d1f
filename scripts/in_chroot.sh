#!/bin/sh
# Run a command on a copy of this checkout in a chroot of another Debian release.
# The first run builds the chroot from apt's own mirror. Later runs keep its packages and its .venv.
# Usage: [CHROOTS=folder] scripts/in_chroot.sh RELEASE [command, by default make test]
set -eu
[ "$(id -u)" -eq 0 ] || exec sudo --preserve-env=CHROOTS,CI "$0" "$@"

root=$(cd "$(dirname "$0")/.." && pwd)
release=${1:?Name a Debian release, such as trixie or forky.}
chroot=${CHROOTS:-/var/cache/netintensity}/$release
copy=$chroot/src/checkout

bootstrap() {
    "$root/scripts/apt_install.sh" debootstrap
    # shellcheck disable=SC2016  # apt expands these itself
    mirror=$(apt-get indextargets --format '$(REPO_URI)' 'Origin: Debian' 'Label: Debian' | head -n 1)
    [ -n "$mirror" ] || { echo "apt lists no Debian mirror: run apt-get update, on Debian." >&2; exit 1; }
    mkdir -p "$chroot"
    # debootstrap has no script for a release newer than itself, and sid's serves them all.
    debootstrap --variant=minbase --include=ca-certificates,make "$release" "$chroot" "$mirror" sid
    touch "$chroot/.bootstrapped"
}

if [ -z "${NETINTENSITY_UNSHARED:-}" ]; then
    [ -e "$chroot/.bootstrapped" ] || bootstrap
    # The mounts below vanish with this namespace, however the run ends.
    NETINTENSITY_UNSHARED=1 exec unshare --mount "$0" "$@"
fi
shift
[ $# -gt 0 ] || set -- make test

mkdir -p "$copy" "$chroot/src/shared"
find "$copy" -mindepth 1 -maxdepth 1 ! -name .venv ! -name .mypy_cache -exec rm -rf {} +
git -C "$root" -c safe.directory="$root" ls-files -z --cached --others --exclude-standard --exclude=.venv |
    tar --directory "$root" --null --files-from - --ignore-failed-read --create |
    tar --directory "$copy" --no-same-owner --extract
# Some tests ask git which files belong to the project.
git -C "$copy" init --quiet
git -C "$copy" add --all

mount --rbind /dev "$chroot/dev"
mount --rbind /proc "$chroot/proc"
[ ! -d "$root/../shared" ] || mount --bind -o ro "$root/../shared" "$chroot/src/shared"
# apt and pip inside reach the same package sources as they do outside, on the same terms.
for file in /etc/resolv.conf /etc/hosts /etc/pip.conf /etc/ssl/certs/ca-certificates.crt; do
    [ ! -f "$file" ] || cp --dereference --remove-destination "$file" "$chroot$file"
done
apt-config dump | sed -n '/^Acquire::Check-/p' >"$chroot/etc/apt/apt.conf.d/99host"

exec chroot "$chroot" env --chdir=/src/checkout PATH=/usr/sbin:/usr/bin LC_ALL=C.UTF-8 "$@"
