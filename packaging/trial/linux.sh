#!/usr/bin/env bash
# linux.sh OUT SHOTS [SUITE]: tries the tarball and the Debian package of the folder OUT in a fresh Debian without
# Python, as a user who cannot write to them. Screenshots go to the folder SHOTS.
source "$(dirname "$0")/../common.sh"
source "$PACKAGING/trial/screen.sh"
[ $# -ge 2 ] || fail "give the folder of the bundles, and one for screenshots"
OUT=$1 SHOTS=$2 WORK=$(mktemp -d /tmp/lacuna-trial-XXXXXX)
chmod 755 "$WORK"
start_screen
root=$WORK/debian home=$WORK/home
make_root "$root" "${3:-stable}"
install -d -m 777 "$home"
install -m 666 "$CHECKOUT/resources/sample.jpg" "$CHECKOUT/resources/sample.mask.png" "$home"

as_admin() { in_root "$root" 0:0 env DEBIAN_FRONTEND=noninteractive "$@"; }
as_user() { in_root "$root" 1000:1000 env -C "$home" HOME="$home" "$@"; }

# try_window COMMAND NAME
try_window() {
  cp "$home/sample.jpg" "$home/$2.jpg"
  as_user "$1" "$2.jpg" -o "$2-filled.jpg" &
  remove_and_save b "$home/$2-filled.jpg" "$2"
  quit
  check "it ends without an error" wait $!
  as_root rm -r "$home/.local/share/lacuna"
}

mkdir "$WORK/with a space"
as_root tar -xf "$OUT"/lacuna-*.tar.xz -C "$WORK/with a space"
portable="$WORK/with a space/lacuna/lacuna"
check "the tarball fills with nothing else installed" as_user "$portable" fill sample.jpg sample.mask.png

cp "$OUT"/lacuna_*.deb "$WORK/lacuna.deb"
check "the package installs" as_admin apt-get install -y -qq "$WORK/lacuna.deb"
check "the system has no Python" not as_admin sh -c 'command -v python3 || command -v python'
check "the system knows project files" grep -q 'x-lacuna-project:\*\.lacuna' "$root/usr/share/mime/globs2"
try_window lacuna package
check "the package is removed" as_admin apt-get remove -y -qq lacuna
check "nothing of it is left" not test -e "$root/opt/lacuna"

try_window "$portable" tarball # with the libraries that the package brought, as any desktop has them
check "no kernel was compiled" test -z "$(find "$home/.cache" -name '*.nbc')"
check "the tarball adds itself to the menu" as_user "$portable" desktop
check "the tarball adds itself to GIMP" as_user "$portable" gimp
