#!/usr/bin/env bash
# windows.sh OUT SHOTS [JPEG]: under Wine, at 150%, tries the installer of the folder OUT, a click on the middle of a
# photo, an upgrade and the uninstaller. It downloads the models. Screenshots go to the folder SHOTS.
source "$(dirname "$0")/../common.sh"
source "$PACKAGING/trial/screen.sh"
[ $# -ge 2 ] || fail "give the folder of the bundles, and one for screenshots"
OUT=$1 SHOTS=$2 WORK=$(mktemp -d /tmp/lacuna-trial-XXXXXX)
start_screen
export WINEPREFIX=$WORK/wine
wine() { "$PACKAGING/wine.sh" "$@" </dev/null; }
registry() { wine reg query 'HKCU\Software' /s | grep -i -e lacuna -e 'other\.program'; }
stored() { find "$data/work" "$data/preferences.json" -type f -exec cksum {} + | sort; }

cp "$OUT"/Lacuna-*-setup.exe "$WORK/setup.exe"
wine reg add 'HKCU\Control Panel\Desktop' /v LogPixels /t REG_DWORD /d 144 /f >/dev/null 2>&1
sleep 10 # Wine reads that when it starts again
wine reg add 'HKCU\Software\Classes\.jpg\OpenWithProgids' /v Other.Program /f >/dev/null
user=$(dirname "$(find "$WINEPREFIX/drive_c/users" -maxdepth 2 -name AppData | head -1)")
program=$user/AppData/Local/Programs/Lacuna data=$user/AppData/Local/lacuna
shortcut="$user/AppData/Roaming/Microsoft/Windows/Start Menu/Programs/Lacuna.lnk"
plug_in=$user/AppData/Roaming/GIMP/3.0/plug-ins/lacuna/lacuna.py
photo="$WINEPREFIX/drive_c/Straße 写真/прохожий.jpg"
mkdir -p "$user/AppData/Roaming/GIMP/3.0"
install -D -m 644 "${3:-$CHECKOUT/resources/sample.jpg}" "$photo"
registry_before=$(registry)

wine "$WORK/setup.exe" &
wait_until "the installer opens" find_window 'Lacuna Setup'
press 'Lacuna Setup' Return
screenshot installer
press 'Lacuna Setup' Return Return
wait_until "it adds the plug-in to GIMP" test -e "$plug_in"
sleep 5
press 'Lacuna Setup' alt+r Return # without starting Lacuna
check "it ends without an error" wait $!
check "the Start menu has an entry" test -e "$shortcut"
check "Open with offers Lacuna" wine reg query 'HKCU\Software\Classes\.nef\OpenWithProgids' /v Lacuna.Photo
check "project files are Lacuna's" wine reg query 'HKCU\Software\Classes\Lacuna.Project\shell\open\command'
check "the command line fetches the models" wine "$program/bin/lacuna.exe" models fetch

wine "$program/Lacuna editor.exe" 'C:\Straße 写真\прохожий.jpg' >/dev/null 2>&1 &
remove_and_save s "$photo" window
check "the installer changes nothing while Lacuna is open" not wine "$WORK/setup.exe" /S
quit
wait $!
check "no kernel was compiled" test -z "$(find "$data" -name '*.nbc')"
check "no font was installed" test -z "$(find "$user" -name '*.ttf' -not -path "$program/*")"

stored_before=$(stored)
touch "$program/runtime/of-an-older-version" "$program/the user's.txt"
check "a second installation goes over the first" wine "$WORK/setup.exe" /S
check "it leaves no old file" not test -e "$program/runtime/of-an-older-version"

wine "$program/Uninstall.exe" >/dev/null 2>&1 &
wait_until "the uninstaller opens" find_window 'Lacuna Uninstall'
sleep 2
screenshot uninstaller
press 'Lacuna Uninstall' Return
wait_until "it deletes the program" not test -e "$program/Uninstall.exe"
sleep 5
press 'Lacuna Uninstall' Return
check "only the user's own file is left in the folder" test "$(ls "$program")" = "the user's.txt"
check "the plug-in and the Start menu's entry are gone" not test -e "$plug_in" -o -e "$shortcut"
check "the registry is as it was" diff <(registry) - <<<"$registry_before"
check "work and settings have outlasted both" diff <(stored) - <<<"$stored_before"
