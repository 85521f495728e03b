#!/usr/bin/env bash
# wine.sh PROGRAM [ARGUMENT...]: runs a Windows program under Wine 10, which sees only /tmp of this machine.
# WINEPREFIX names a folder under /tmp. The work-arounds that Lacuna needs under Wine are in this file.
source "$(dirname "$0")/common.sh"

# Debian 12's Wine 8 cannot load libvips.
make_root "$CACHE/wine" trixie wine wine64 fonts-wine fonts-dejavu-core fonts-wqy-microhei ca-certificates
# Wine's own C library lacks functions that NumPy calls, and with its OpenMP, LibRaw develops only part of a photo.
export WINEDLLOVERRIDES="ucrtbase,vcomp140=n,b;mscoree,mshtml,winemenubuilder.exe=" WINEDEBUG=${WINEDEBUG:--all}
folder=$([[ $PWD = /tmp/* ]] && echo "$PWD" || echo /tmp)
in_root "$CACHE/wine" "$(id -u):$(id -g)" env -C "$folder" HOME="${WINEPREFIX:?}" wine "$@"
