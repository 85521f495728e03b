# Functions that the scripts in this folder share. They need Debian or Ubuntu on x86-64.
set -euo pipefail

PACKAGING=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)
CHECKOUT=$(dirname "$PACKAGING")
CACHE=${XDG_CACHE_HOME:-$HOME/.cache}/lacuna-packaging

fail() {
  echo "$(basename "$0"): $*" >&2
  exit 2
}

as_root() {
  if [ "$(id -u)" = 0 ]; then "$@"; else sudo --preserve-env "$@"; fi
}

# install_packages NAME...: installs those Debian packages that are missing.
install_packages() {
  if ! dpkg -s "$@" >/dev/null 2>&1; then
    as_root apt-get update -qq
    as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq "$@" >/dev/null
  fi
}

# uv ARGUMENT...: runs uv from the checkout's environment, which it makes as the README does.
uv() {
  [ -x "$CHECKOUT/.venv/bin/pip" ] || python3 -m venv "$CHECKOUT/.venv"
  [ -x "$CHECKOUT/.venv/bin/uv" ] || "$CHECKOUT/.venv/bin/pip" install --quiet uv
  PATH=$CHECKOUT/.venv/bin:$PATH "$CHECKOUT/.venv/bin/uv" "$@"
}

# build SYSTEM OUT: builds the bundles of linux or windows.
build() {
  [ $# = 2 ] || fail "give one argument: the folder for the results"
  command -v micromamba >/dev/null || fail "micromamba is needed, to fetch Python from conda-forge"
  install_packages binutils
  PYTHONPATH=$PACKAGING uv run --quiet --project "$CHECKOUT" --inexact --group packaging python -m bundling "$@"
}

# make_root FOLDER SUITE [PACKAGE...]: installs a minimal Debian in a folder, unless that has been done.
# It trusts the certificates that this machine does.
make_root() {
  local root=$1 suite=$2
  shift 2
  [ ! -e "$root/.complete" ] || return 0
  echo "Installing Debian $suite in $root" >&2
  install_packages debootstrap
  mkdir -p "$root"
  as_root debootstrap --variant=minbase "$suite" "$root" >/dev/null
  as_root chroot "$root" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "$@" >/dev/null
  as_root install -D -m 644 /etc/ssl/certs/ca-certificates.crt "$root/etc/ssl/certs/ca-certificates.crt"
  as_root touch "$root/.complete"
}

# in_root FOLDER USER COMMAND...: runs a command in such a Debian, which sees this machine's /tmp and X displays.
# The mounts are private to the command, so the folder can be deleted safely afterwards.
in_root() {
  as_root unshare --mount bash -euc '
    root=$1 user=$2
    shift 2
    for folder in /dev /proc /sys /tmp; do mount --rbind $folder "$root$folder"; done
    exec chroot --userspec="$user" "$root" env --unset=TMPDIR LANG=C.UTF-8 "$@"' in_root "$@"
}
