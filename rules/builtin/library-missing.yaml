version: 1
rules:
  - id: library-missing
    summary: A required shared library is not there, or a declared one has no file.
    why: >-
      A system app stays installed, and crashes when it first needs the library. Any other app is uninstalled.
      Libraries that only an OEM's changes to the framework provide are not seen.
    reference: SharedLibrariesImpl.collectSharedLibraryInfos in Android's source.
    severity: warning
    for: missing_libraries
    where: missing.effect != "void" || firmware.verdict != "unknown"
    message: >-
      It requires the library {{ missing.name }}{{ missing.version >= 0 ? ", version " + string(missing.version) : "" }},
      which nothing provides
    fix: Ship the library, or mark its use android:required="false".
    cases:
      - where: missing.effect == "dropped"
        severity: error
        message: "Not installed: {{ missing.reason }}"
      - where: missing.effect == "void"
        message: "{{ missing.reason }}"
        fix: Ship the file, or remove the <library> element.
    examples:
      - facts: {missing: {effect: unlinked, name: com.example.maps, version: 3}}
        expect: warning
        message: com.example.maps, version 3, which
      - facts: {missing: {effect: dropped}}
        expect: error
      - facts: {missing: {effect: void}}
        expect: warning
        fix: <library>
      - name: the file is on a partition that was not given
        facts:
          missing: {effect: void}
          firmware: {verdict: unknown}
        expect: none
