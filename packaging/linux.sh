#!/usr/bin/env bash
# linux.sh OUT: builds a tarball and a Debian package in the folder OUT. See docs/packaging.md.
source "$(dirname "$0")/common.sh"
install_packages gcc xz-utils
build linux "$@"
