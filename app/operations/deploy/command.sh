#!/bin/sh
# Runs trustbandit as the service's own user and with its settings, so that the service can still
# write every file afterwards. Relative paths lead into /var/lib/trustbandit.
set -eu
[ "$(id -u)" = 0 ] || exec sudo "$0" "$@"
set -a
. /etc/trustbandit.env
cd /var/lib/trustbandit
exec runuser -u trustbandit -- /opt/trustbandit/venv/bin/trustbandit "$@"
