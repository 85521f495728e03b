# Functions for the trials: a virtual screen, and a user at it. The caller sets WORK and SHOTS, two folders.

# Starts the screen, which ends with the script. WORK is deleted then.
start_screen() {
  install_packages xvfb openbox xdotool
  Xvfb -displayfd 3 -screen 0 1920x1200x24 3>"$WORK/display" 2>/dev/null &
  trap "kill $!; as_root rm -rf --one-file-system '$WORK'" EXIT
  wait_until "the screen starts" test -s "$WORK/display"
  export DISPLAY=:$(cat "$WORK/display")
  openbox >/dev/null 2>&1 &
  mkdir -p "$SHOTS"
}

# check CLAIM COMMAND...: ends the script unless the command succeeds.
check() {
  "${@:2}" >"$WORK/output" || fail "it is not true that $1"$'\n'"$(cat "$WORK/output")"
  echo "ok: $1"
}

not() {
  ! "$@"
}

# wait_until CLAIM COMMAND...: as check, but tries for two minutes.
wait_until() {
  for _ in $(seq 120); do "${@:2}" >/dev/null 2>&1 && break || sleep 1; done
  check "$@"
}

screenshot() {
  uv run --quiet --project "$CHECKOUT" --inexact python -c \
    'import sys; from PIL import ImageGrab; ImageGrab.grab().save(sys.argv[1])' "$SHOTS/$1.png"
}

find_window() {
  xdotool search --onlyvisible --name "$1"
}

# press TITLE KEY...: types into the window whose title matches.
press() {
  xdotool windowactivate --sync "$(find_window "$1" | head -1)" sleep 1 key --delay 500 "${@:2}"
}

# remove_and_save TOOL_KEY FILE NAME: in a window that saves to FILE, clicks the middle of the photo with a tool,
# removes that, saves, and takes the screenshot NAME.
remove_and_save() {
  local before X Y WIDTH HEIGHT WINDOW SCREEN
  before=$(cksum "$2" 2>&1 || true)
  wait_until "the window opens the photo" find_window '→ .* — Lacuna'
  press '— Lacuna' "$1" Tab # without the panels, the photo's middle is the window's
  eval "$(xdotool getactivewindow getwindowgeometry --shell)"
  xdotool mousemove --window "$WINDOW" $((WIDTH / 2)) $((HEIGHT / 2)) sleep 2 click 1 sleep 20 # the models load
  press '— Lacuna' Tab Return
  wait_until "the window fills" find_window '^• '
  press '— Lacuna' ctrl+s
  wait_until "the window has nothing left to save" not find_window '^• '
  check "the file is written" test "$(cksum "$2")" != "$before"
  xdotool mousemove 0 0 sleep 1
  screenshot "$3"
}

quit() {
  press '— Lacuna' ctrl+q
  wait_until "the window closes" not find_window '— Lacuna'
}
