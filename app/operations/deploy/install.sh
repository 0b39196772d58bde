#!/bin/sh
# Puts trustbandit online at @domain. Run it as root on Debian 12, Ubuntu 24.04 or newer.
# Run it again to upgrade, or to change a study: the data and your settings are kept.
set -eu
cd "$(dirname "$0")"
umask 022
PATH="$PATH:/usr/sbin:/sbin"

fail() {
  echo "Error: $1" >&2
  exit 1
}

[ "$(id -u)" = 0 ] || fail "Run this as root: sudo sh install.sh"
command -v apt-get >/dev/null || fail "This is for Debian or Ubuntu. Use the Containerfile instead."

echo "Installing Caddy and Python."
export DEBIAN_FRONTEND=noninteractive
# A new machine is often still busy with its own updates.
apt-get -o DPkg::Lock::Timeout=300 update -qq
apt-get -o DPkg::Lock::Timeout=300 install -y -qq caddy python3-venv >/dev/null ||
  fail "apt could not install them. Choose Debian 12, Ubuntu 24.04 or newer for the server."
python3 -c 'import sys; sys.exit(sys.version_info < (3, 11))' ||
  fail "Python is older than 3.11. Choose Debian 12, Ubuntu 24.04 or newer for the server."

id trustbandit >/dev/null 2>&1 ||
  useradd --system --home-dir /var/lib/trustbandit --shell /usr/sbin/nologin trustbandit
install -d -m 700 -o trustbandit /var/lib/trustbandit /var/backups/trustbandit

echo "Installing trustbandit. This takes a minute or two."
systemctl stop trustbandit 2>/dev/null || true
# If a step fails, the study that was running comes back.
trap 'systemctl start trustbandit 2>/dev/null || true' EXIT
python3 -m venv /opt/trustbandit/venv
/opt/trustbandit/venv/bin/pip install --quiet './@wheel[signed-links]'
# pip would keep an earlier build that has the same version number.
/opt/trustbandit/venv/bin/pip install --quiet --force-reinstall --no-deps './@wheel'
rm -rf /opt/trustbandit/studies
mkdir -p studies
cp -R studies /opt/trustbandit/studies
chown -R trustbandit /opt/trustbandit/studies

if [ -e /etc/trustbandit.env ]; then
  sed -i 's|^TRUSTBANDIT_PUBLIC_URL=.*|TRUSTBANDIT_PUBLIC_URL=https://@domain|' /etc/trustbandit.env
  sed -i 's|^TRUSTBANDIT_PORT=.*|TRUSTBANDIT_PORT=@port|' /etc/trustbandit.env
else
  install -m 600 settings.txt /etc/trustbandit.env
fi
install -m 755 command.sh /usr/local/bin/trustbandit
install -m 644 trustbandit.service /etc/systemd/system/trustbandit.service
install -m 644 trustbandit.caddy /etc/caddy/trustbandit.caddy
grep -qx 'import trustbandit.caddy' /etc/caddy/Caddyfile ||
  printf '\nimport trustbandit.caddy\n' >>/etc/caddy/Caddyfile
if command -v ufw >/dev/null && ufw status | grep -q 'Status: active'; then
  ufw allow 80,443/tcp
fi

systemctl daemon-reload
systemctl enable --quiet trustbandit caddy
systemctl restart trustbandit
systemctl reload-or-restart caddy

echo "Waiting for the server."
tries=0
until python3 -c 'import http.client as h, sys
server = h.HTTPConnection("127.0.0.1", @port, timeout=5)
server.request("GET", "/healthz")
sys.exit(server.getresponse().status != 200)' 2>/dev/null; do
  tries=$((tries + 1))
  [ "$tries" -lt 60 ] || fail "It did not start. See why with: journalctl -u trustbandit"
  sleep 1
done

echo "It is running. The console is at https://@domain/console/"
echo "Next, choose its password:  trustbandit password"
echo "Then check everything:      trustbandit doctor"
