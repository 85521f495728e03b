; Lacuna's installer, for one user and without an administrator. bundling/windows.py defines the names in capitals.
Target amd64-unicode
RequestExecutionLevel user
ManifestDPIAware true
SetCompressor /SOLID lzma

!include LogicLib.nsh
!include MUI2.nsh
!include Sections.nsh
!include Win\COM.nsh
!include Win\Propkey.nsh
!include Win\WinError.nsh
!include WinVer.nsh

!define CLASSES "Software\Classes"
!define UNINSTALL "Software\Microsoft\Windows\CurrentVersion\Uninstall\Lacuna"
!define APP_PATH "Software\Microsoft\Windows\CurrentVersion\App Paths\Lacuna.exe"
!define SHORTCUT "$SMPROGRAMS\Lacuna.lnk"
!define TASKBAR_ID "Lacuna.Window" ; as in app/ui/launch.py

Name "Lacuna"
OutFile "${OUT}"
BrandingText "Lacuna ${VERSION}"
InstallDir "$LOCALAPPDATA\Programs\Lacuna"
InstallDirRegKey HKCU "${UNINSTALL}" InstallLocation
VIProductVersion "${VERSION}.0"
VIAddVersionKey ProductName "Lacuna"
VIAddVersionKey FileDescription "Lacuna installer"
VIAddVersionKey FileVersion "${VERSION}"
VIAddVersionKey LegalCopyright "The Lacuna contributors"

!define MUI_ICON "${ICON}"
!define MUI_UNICON "${ICON}"
!define MUI_WELCOMEPAGE_TEXT "Lacuna removes things from photos.$\n$\nThis installs it for you alone, and needs no administrator. If an earlier version is installed, your settings and your work stay."
!define MUI_COMPONENTSPAGE_NODESC
!define MUI_FINISHPAGE_RUN "$INSTDIR\Lacuna.exe"
!define MUI_UNCONFIRMPAGE_TEXT_TOP "Lacuna will be removed. Your photos, your kept work, your settings and the models stay, and a new installation will find them."
!insertmacro MUI_PAGE_WELCOME
!define MUI_PAGE_CUSTOMFUNCTION_PRE SkipComponentsWithoutGimp
!insertmacro MUI_PAGE_COMPONENTS
!insertmacro MUI_PAGE_DIRECTORY
!insertmacro MUI_PAGE_INSTFILES
!insertmacro MUI_PAGE_FINISH
!insertmacro MUI_UNPAGE_CONFIRM
!insertmacro MUI_UNPAGE_INSTFILES
!insertmacro MUI_LANGUAGE English

; Windows does not let a running program's files be replaced, and half an installation would not start.
!macro WaitUntilClosed
  ${DoWhile} ${FileExists} "$INSTDIR\runtime\python3.dll"
    ; Opens it for writing, and pushes the error.
    System::Call 'kernel32::CreateFileW(w "$INSTDIR\runtime\python3.dll", i 0x40000000, i 7, p 0, i 3, i 0, p 0) p .r0 ?e'
    Pop $1
    ${If} $0 P<> -1
      System::Call 'kernel32::CloseHandle(p r0)'
      ${Break}
    ${ElseIf} $1 <> ${ERROR_SHARING_VIOLATION}
      SetErrorLevel 2
      Abort "$INSTDIR cannot be changed. Run this as an administrator."
    ${EndIf}
    ${IfNot} ${Cmd} `MessageBox MB_RETRYCANCEL|MB_ICONEXCLAMATION "Lacuna is open. Close it, and then choose Retry." /SD IDCANCEL IDRETRY`
      SetErrorLevel 2
      Abort "Lacuna is open. Nothing was changed."
    ${EndIf}
  ${Loop}
!macroend

; Only these are Lacuna's, so that a file that the user put beside them stays.
!macro DeleteProgram
  RMDir /r "$INSTDIR\runtime"
  RMDir /r "$INSTDIR\licences"
  Delete "$INSTDIR\bin\lacuna.exe"
  RMDir "$INSTDIR\bin"
  Delete "$INSTDIR\Lacuna editor.exe"
  Delete "$INSTDIR\Lacuna.exe"
!macroend

!macro RegisterType ID TITLE
  WriteRegStr HKCU "${CLASSES}\${ID}" "" "${TITLE}"
  WriteRegStr HKCU "${CLASSES}\${ID}\DefaultIcon" "" "$INSTDIR\Lacuna.exe,0"
  WriteRegStr HKCU "${CLASSES}\${ID}\shell\open" FriendlyAppName "Lacuna"
  WriteRegStr HKCU "${CLASSES}\${ID}\shell\open\command" "" '"$INSTDIR\Lacuna.exe" "%1"'
!macroend

; This adds to "Open with", and leaves the program that a double click opens as it is.
!macro OfferForSuffix SUFFIX
  WriteRegStr HKCU "${CLASSES}\${SUFFIX}\OpenWithProgids" Lacuna.Photo ""
!macroend

!macro WithdrawForSuffix SUFFIX
  DeleteRegValue HKCU "${CLASSES}\${SUFFIX}\OpenWithProgids" Lacuna.Photo
  DeleteRegKey /ifempty HKCU "${CLASSES}\${SUFFIX}\OpenWithProgids"
  DeleteRegKey /ifempty HKCU "${CLASSES}\${SUFFIX}"
!macroend

!macro TellExplorer
  System::Call "shell32::SHChangeNotify(i 0x08000000, i 0, p 0, p 0)" ; SHCNE_ASSOCCHANGED
!macroend

; With the window's taskbar identity, so that pinning the open window pins this shortcut.
Function CreateStartMenuEntry
  CreateShortcut /NoWorkingDir "${SHORTCUT}" "$INSTDIR\Lacuna.exe" "" "" "" "" "" "Remove things from photos"
  !insertmacro ComHlpr_CreateInProcInstance ${CLSID_ShellLink} ${IID_IPersistFile} r0 ""
  ${If} $0 P<> 0
    ${IPersistFile::Load} $0 '("${SHORTCUT}", 2)' ; STGM_READWRITE
    ${IUnknown::QueryInterface} $0 '("${IID_IPropertyStore}", .r1)'
    ${If} $1 P<> 0
      System::Call 'oleaut32::SysAllocString(w "${TASKBAR_ID}") p .r2'
      System::Call '*${SYSSTRUCT_PROPERTYKEY}(${PKEY_AppUserModel_ID}) p .r3'
      System::Call '*${SYSSTRUCT_PROPVARIANT}(${VT_BSTR}, , p r2) p .r4'
      ${IPropertyStore::SetValue} $1 '($3, $4)'
      ${IPropertyStore::Commit} $1 ''
      ${IPersistFile::Save} $0 '("${SHORTCUT}", 1)'
      ${IUnknown::Release} $1 ''
    ${EndIf}
    ${IUnknown::Release} $0 ''
  ${EndIf}
FunctionEnd

; Two subfolders are deleted whole, so where another program has one of their names, Lacuna goes into a subfolder.
Function ChooseOwnFolder
  ${DoUntil} ${FileExists} "$INSTDIR\Lacuna.exe"
    ${IfNot} ${FileExists} "$INSTDIR\runtime\*.*"
    ${AndIfNot} ${FileExists} "$INSTDIR\licences\*.*"
      ${Break}
    ${EndIf}
    StrCpy $INSTDIR "$INSTDIR\Lacuna"
  ${Loop}
FunctionEnd

Section "Lacuna"
  SectionIn RO
  Call ChooseOwnFolder
  !insertmacro WaitUntilClosed
  !insertmacro DeleteProgram
  ClearErrors
  SetOutPath "$INSTDIR"
  WriteUninstaller "$INSTDIR\Uninstall.exe"
  ${If} ${Errors}
    SetErrorLevel 2
    Abort "$INSTDIR cannot be written. Choose a folder of your own."
  ${EndIf}
  File /r "${BUNDLE}/*"

  Call CreateStartMenuEntry
  WriteRegStr HKCU "${APP_PATH}" "" "$INSTDIR\Lacuna.exe"
  !insertmacro RegisterType Lacuna.Photo "Photo"
  !insertmacro RegisterType Lacuna.Project "Lacuna project"
  WriteRegStr HKCU "${CLASSES}\${PROJECT_SUFFIX}" "" Lacuna.Project
  !define /redef FOR_EACH_SUFFIX OfferForSuffix
  !include "${SUFFIXES}"
  !insertmacro TellExplorer

  WriteRegStr HKCU "${UNINSTALL}" DisplayName "Lacuna"
  WriteRegStr HKCU "${UNINSTALL}" DisplayVersion "${VERSION}"
  WriteRegStr HKCU "${UNINSTALL}" DisplayIcon "$INSTDIR\Lacuna.exe"
  WriteRegStr HKCU "${UNINSTALL}" Publisher "The Lacuna contributors"
  WriteRegStr HKCU "${UNINSTALL}" InstallLocation "$INSTDIR"
  WriteRegStr HKCU "${UNINSTALL}" UninstallString '"$INSTDIR\Uninstall.exe"'
  WriteRegStr HKCU "${UNINSTALL}" QuietUninstallString '"$INSTDIR\Uninstall.exe" /S'
  WriteRegDWORD HKCU "${UNINSTALL}" NoModify 1
  WriteRegDWORD HKCU "${UNINSTALL}" NoRepair 1
  SectionGetSize 0 $0
  WriteRegDWORD HKCU "${UNINSTALL}" EstimatedSize $0
SectionEnd

Section /o "Lacuna's commands in GIMP 3" GimpSection
  nsExec::ExecToLog '"$INSTDIR\bin\lacuna.exe" gimp'
  WriteRegDWORD HKCU "${UNINSTALL}" HasGimpPlugIn 1
SectionEnd

Function SkipComponentsWithoutGimp
  ${IfNot} ${FileExists} "$APPDATA\GIMP\3.*"
    Abort
  ${EndIf}
FunctionEnd

Function .onInit
  ${IfNot} ${AtLeastBuild} 17763 ; as Qt does
    MessageBox MB_ICONSTOP "Lacuna needs Windows 10, version 1809, or later." /SD IDOK
    Abort
  ${EndIf}
  ${If} ${FileExists} "$APPDATA\GIMP\3.*"
    !insertmacro SelectSection ${GimpSection}
  ${EndIf}
FunctionEnd

Section Uninstall
  !insertmacro WaitUntilClosed
  ReadRegStr $0 HKCU "${UNINSTALL}" InstallLocation
  ${If} $0 == $INSTDIR ; otherwise the entries are those of a later installation, in another folder
    Call un.RemoveEntries
  ${EndIf}
  ${If} ${FileExists} "$INSTDIR\Lacuna.exe"
    !insertmacro DeleteProgram
  ${EndIf}
  Delete "$INSTDIR\Uninstall.exe"
  RMDir "$INSTDIR"
  RMDir /r "$LOCALAPPDATA\lacuna\Cache"
SectionEnd

Function un.RemoveEntries
  ReadRegDWORD $0 HKCU "${UNINSTALL}" HasGimpPlugIn
  ${If} $0 == 1
    nsExec::ExecToLog '"$INSTDIR\bin\lacuna.exe" gimp --remove'
  ${EndIf}
  Delete "${SHORTCUT}"
  !define /redef FOR_EACH_SUFFIX WithdrawForSuffix
  !include "${SUFFIXES}"
  DeleteRegKey HKCU "${CLASSES}\${PROJECT_SUFFIX}"
  DeleteRegKey HKCU "${CLASSES}\Lacuna.Photo"
  DeleteRegKey HKCU "${CLASSES}\Lacuna.Project"
  DeleteRegKey HKCU "${APP_PATH}"
  DeleteRegKey HKCU "${UNINSTALL}"
  !insertmacro TellExplorer
FunctionEnd
