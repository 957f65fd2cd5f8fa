version: 1
rules:
  - id: package-reference-dangling
    summary: The configuration gives a role or an exemption to a package that is not in the image.
    why: Any app that is installed later under that name gets it.
    reference: SystemConfig.readPermissionsFromXml and PackageManagerService.ensureSystemPackageName in Android's source.
    severity: note
    group_by: path
    for: references
    where: pkg.name == "" && !reference.system_only
    message: "{{ reference.by }} names {{ reference.package }}, which is not installed"
    fix: Remove the reference, or ship the package.
    examples:
      - facts: {reference: {package: com.example.gone, by: allow-in-power-save}}
        expect: note
      - name: only a system package would get it
        facts: {reference: {system_only: true}}
        expect: none
      - facts: {pkg: {name: com.example.app}}
        expect: none
