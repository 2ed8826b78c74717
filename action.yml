name: zipfix
description: Checks ZIP archives, wheels, jars and Office files, and annotates what a reader would refuse
branding:
  icon: archive
  color: green

inputs:
  paths:
    description: Archives and folders, one a line. Wildcards are expanded, and `**` stands for any number of folders.
    default: "."
  profile:
    description: Whose demands to add, such as `pypi` or `auto,reproducible`. By default zipfix.toml says, or else the kind of file.
    default: ""
  fail-on:
    description: The least severity that fails the step, of `error`, `warning`, `note` and `never`. By default zipfix.toml says, or else `warning`.
    default: ""
  sarif:
    description: A file to write the findings to as SARIF. By default none is written.
    default: ""
  executable:
    description: A zipfix that is already installed. By default the action builds its own, which needs Rust and a C compiler.
    default: ""

outputs:
  exit-code:
    description: 0 if the archives pass, 1 on findings, and 2 if zipfix could not do its work
    value: ${{ steps.check.outputs.exit-code }}

runs:
  using: composite
  steps:
    - id: check
      name: Check the archives
      shell: bash
      env:
        INPUT_PATHS: ${{ inputs.paths }}
        INPUT_PROFILE: ${{ inputs.profile }}
        INPUT_FAIL_ON: ${{ inputs.fail-on }}
        INPUT_SARIF: ${{ inputs.sarif }}
        INPUT_EXECUTABLE: ${{ inputs.executable }}
      run: bash "$GITHUB_ACTION_PATH/action/run"
