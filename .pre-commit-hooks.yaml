- id: zipfix
  name: zipfix
  description: Checks the ZIP-based files of a commit
  entry: zipfix check --only-archives --allow-empty
  # What follows is a name, even if it starts with a dash.
  args: [--]
  language: python
  # zipfix uses every core by itself, and one run gives one summary.
  require_serial: true
  # Generated from rules/kinds/: UPDATE=1 cargo test reference
  files: |
    (?xi)\.(
      3mf|3tz|aab|aar|air|apk|apkm|apks|appx|appxbundle|asice|asics|bdoc|cbz|ckpt|conda|
      crx|docm|docx|dotm|dotx|dwf|dwfx|ear|egg|epub|fmu|hpi|ibooks|idml|ipa|ipsw|
      jar|jmod|jpi|keras|key|kmz|kra|maff|mcpack|mcworld|msix|msixbundle|mxl|npz|numbers|nupkg|
      odb|odc|odf|odg|odi|odm|odp|ods|odt|ora|otc|otg|oth|otp|ots|ott|
      oxps|oxt|pages|pex|pk3|potm|potx|ppam|ppsm|ppsx|pptm|pptx|pt|pt2|pth|ptl|
      pyz|pyzw|qgz|sb3|sce|scs|sketch|sldm|sldx|slpk|snupkg|stc|std|sti|stw|sxc|
      sxd|sxg|sxi|sxm|sxw|thmx|usdz|vsdm|vsdx|vsix|vssm|vssx|vstm|vstx|war|wgt|
      whl|xap|xapk|xlam|xlsb|xlsm|xlsx|xltm|xltx|xpi|xps|zip|zipx
    )$
