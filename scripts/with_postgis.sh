#!/bin/sh
# Run a command while a scratch PostGIS listens on 127.0.0.1, at the port in PGPORT.
# Its database and user are both postgres, without a password. The server and its data go when the command ends.
# Usage: scripts/with_postgis.sh COMMAND...
set -eu
[ $# -gt 0 ] || { echo "Usage: $0 COMMAND..." >&2; exit 2; }

"$(dirname "$0")/apt_install.sh" postgresql postgresql-postgis
extension=$(printf '%s\n' /usr/share/postgresql/*/extension/postgis.control | sort --version-sort | tail -n 1)
programs=/usr/lib/postgresql/$(echo "$extension" | cut -d / -f 5)/bin

folder=$(mktemp -d)
# PostgreSQL refuses to run as root.
[ "$(id -u)" -ne 0 ] || chown postgres "$folder"
as_owner() (
    cd "$folder"
    if [ "$(id -u)" -eq 0 ]; then exec runuser -u postgres -- "$@"; else exec "$@"; fi
)
stop() {
    [ ! -e "$folder/data/postmaster.pid" ] || as_owner "$programs/pg_ctl" stop --silent -D data --mode immediate
    rm -rf "$folder"
}
trap stop EXIT
trap 'exit 130' HUP INT TERM

PGPORT=$(python3 -c 'import socket; print(socket.create_server(("127.0.0.1", 0)).getsockname()[1])')
export PGHOST=127.0.0.1 PGPORT PGUSER=postgres PGDATABASE=postgres
unset PGHOSTADDR PGSERVICE

as_owner "$programs/initdb" -D data --username postgres --auth trust --encoding UTF8 --locale C --no-sync >/dev/null
as_owner "$programs/pg_ctl" start --silent --wait -D data --log log \
    --options "-h $PGHOST -p $PGPORT -k '$folder' -c fsync=off" || { cat "$folder/log" >&2; exit 1; }
"$programs/psql" --no-psqlrc --quiet --command 'CREATE EXTENSION postgis'
"$@"
