version: 1
rules:
  - id: required-package
    summary: A package that the package manager needs exactly once is missing or doubled.
    why: >-
      The system server throws unless it finds one framework-res, installer, uninstaller, permission controller and SDK
      sandbox, and the extension libraries, as far as the release has them.
    reference: PackageManagerService.getRequiredInstallerLPr and its siblings in Android's source.
    severity: error
    for: boot_failures
    where: failure.cause == "required-package" && !failure.update_only
    message: "The boot stops: {{ failure.exception }}"
    fix: '{{ failure.hint != "" ? failure.hint : "Ship exactly one package for this role." }}'
    examples:
      - facts: {failure: {cause: required-package, exception: There must be exactly one installer}}
        expect: error
        message: exactly one installer
      - facts: {failure: {cause: config}}
        expect: none
