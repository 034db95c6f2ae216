#!/bin/sh
# Makes sure of Chromium, for the report's tests, and of npx, for the linter of its script.
command="apt-get install --yes --no-install-recommends"

missing() {
    command -v "${CHROMIUM:-chromium}" >/dev/null || command -v chromium-browser >/dev/null ||
        command -v google-chrome >/dev/null || echo chromium
    command -v npx >/dev/null || echo npm
}

[ -z "$(missing)" ] && exit 0
if [ "$(id -u)" = 0 ] && command -v apt-get >/dev/null; then
    echo "Installing" $(missing)
    export DEBIAN_FRONTEND=noninteractive
    apt-get update -qq && $command -qq $(missing) >/dev/null && [ -z "$(missing)" ] && exit 0
fi
echo "*** THE REPORT'S CHECKS ARE SKIPPED. To run them: sudo $command" $(missing)
exit 1
