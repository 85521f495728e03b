#!/usr/bin/env bash
# windows.sh OUT: builds an installer and a portable zip in the folder OUT. See docs/packaging.md.
source "$(dirname "$0")/common.sh"
install_packages nsis
build windows "$@"
