#!/usr/bin/env bash
# tests.sh ARCHIVE [PYTEST_ARGUMENT...]: runs the test suite with the Python and the libraries of a bundle, which is
# the Linux tarball or, under Wine, the Windows zip.
source "$(dirname "$0")/../common.sh"
source "$PACKAGING/trial/screen.sh"
[ -f "${1:-}" ] || fail "give a bundle's tarball or zip"
WORK=$(mktemp -d /tmp/lacuna-trial-XXXXXX)
SHOTS=$WORK folder="$WORK/Łucja 写真"
start_screen
mkdir "$folder" "$WORK/checkout"
git -C "$CHECKOUT" ls-files -z | tar -C "$CHECKOUT" --null -T - -c | tar -C "$WORK/checkout" -x

if [[ $1 = *.zip ]]; then
  python3 -m zipfile --extract "$1" "$folder"
  export WINEPREFIX=$WORK/wine
  if [ -d "${LACUNA_MODELS:-}" ]; then # Wine sees only /tmp, on the drive Z
    cp -rL "$LACUNA_MODELS" "$WORK/models"
    LACUNA_MODELS=Z:$WORK/models
  fi
  platform=x86_64-pc-windows-msvc python=("$PACKAGING/wine.sh" "$folder/Lacuna/runtime/python.exe")
else
  tar -xf "$1" -C "$folder"
  platform=x86_64-manylinux_2_28 python=("$folder"/lacuna/runtime/bin/python*)
fi

# The tests' own packages, and of Qt only the module for tests, so that what the bundle left out stays out.
packages=$(find "$folder" -name site-packages)
version=$(sed -n 's/^PYTHON_VERSION = "\(.*\)"/\1/p' "$PACKAGING/bundling/bundle.py")
fetch() { uv pip install --quiet --python-version "$version" --python-platform "$platform" --target "$WORK/$1" "${@:2}"; }
fetch tools --group "$CHECKOUT/pyproject.toml:dev"
fetch qt --requirements "$PACKAGING/constraints.txt"
cp -rn "$WORK"/tools/* "$packages" || true
(cd "$WORK/qt" && find PySide6 \( -name 'QtTest.*' -o -name '*Qt6Test.*' \) -exec cp --parents {} "$packages" \;)

cd "$WORK/checkout"
(
  if [[ $1 = *.zip ]]; then # a console's host can outlive its program, and keep Wine and the output open
    trap '"$PACKAGING/wine.sh" wineboot --kill --shutdown >/dev/null 2>&1 || true' EXIT
  fi
  "${python[@]}" -m pytest -p no:cacheprovider "${@:2}"
) </dev/null 2>&1 | cat
