; Installs for one user, so that a lab's PC needs no administrator. windows.sh runs this.
Target amd64-unicode
Name "Unsmear"
OutFile "${OUTPUT}"
InstallDir "$LOCALAPPDATA\Programs\Unsmear"
RequestExecutionLevel user
SetCompressor /SOLID lzma
Icon "../assets/icon.ico"
UninstallIcon "../assets/icon.ico"
ManifestDPIAware true
XPStyle on

!define CLASSES "Software\Classes"
!define PROJECT "Unsmear.Project"
!define UNINSTALL "Software\Microsoft\Windows\CurrentVersion\Uninstall\Unsmear"

PageEx license
    LicenseText "Unsmear is free software, under the MIT licence or the Apache License 2.0." "Install"
    LicenseData "../LICENSE-MIT"
PageExEnd
Page instfiles
UninstPage uninstConfirm
UninstPage instfiles

Section
    SetOutPath "$INSTDIR"
    File /r "${FILES}/*"
    WriteUninstaller "$INSTDIR\uninstall.exe"
    CreateShortcut "$SMPROGRAMS\Unsmear.lnk" "$INSTDIR\unsmear.exe"

    WriteRegStr HKCU "${CLASSES}\.unsmear" "" "${PROJECT}"
    WriteRegStr HKCU "${CLASSES}\${PROJECT}" "" "Unsmear project"
    WriteRegStr HKCU "${CLASSES}\${PROJECT}\DefaultIcon" "" "$INSTDIR\unsmear.exe,0"
    WriteRegStr HKCU "${CLASSES}\${PROJECT}\shell\open\command" "" '"$INSTDIR\unsmear.exe" "%1"'

    WriteRegStr HKCU "${UNINSTALL}" "DisplayName" "Unsmear"
    WriteRegStr HKCU "${UNINSTALL}" "DisplayVersion" "${VERSION}"
    WriteRegStr HKCU "${UNINSTALL}" "DisplayIcon" "$INSTDIR\unsmear.exe,0"
    WriteRegStr HKCU "${UNINSTALL}" "UninstallString" '"$INSTDIR\uninstall.exe"'
SectionEnd

Section "Uninstall"
    !include "${REMOVAL}"
    Delete "$INSTDIR\uninstall.exe"
    RMDir "$INSTDIR"
    Delete "$SMPROGRAMS\Unsmear.lnk"
    DeleteRegKey HKCU "${CLASSES}\.unsmear"
    DeleteRegKey HKCU "${CLASSES}\${PROJECT}"
    DeleteRegKey HKCU "${UNINSTALL}"
SectionEnd
