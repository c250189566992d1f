#!/bin/sh
# Install the browser in which the tests open the study's report. Ubuntu has it only as a snap, so it is left to you there.
if grep -qs '^ID=ubuntu' /etc/os-release; then
    echo "The report's browser tests need chromium and chromedriver on PATH." >&2
    exit 0
fi
exec "$(dirname "$0")/apt_install.sh" chromium chromium-driver
