version: 1
rules:
  - id: config-file-ignored
    summary: Android skips a configuration file, or a part of it.
    why: It logs a line and boots on, so the allowlist entries, features and grants in that part are silently lost.
    reference: SystemConfig.readPermissions and readPermissionsFromXml in Android's source.
    severity: warning
    group_by: path
    for: file_problems
    where: problem.cause not in ["library-file", "saved-state"]
    message: "{{ problem.message }}"
    fix: Correct the file. It must be well-formed XML in UTF-8, with no byte-order mark and nothing before the declaration.
    cases:
      - where: problem.cause == "root-element"
        fix: Give the file the root element that its folder calls for, or move it elsewhere.
      - where: problem.cause == "suffix"
        fix: Rename the file to end in lower-case .xml, or remove it.
      - where: problem.cause == "subfolder"
        fix: Move the file up out of the subfolder, or remove it.
      - where: problem.cause == "partition" && problem.path startsWith "/apex/"
        severity: note
        fix: Nothing, if a partition has the same entries. A module that is built for several releases carries such elements.
      - where: problem.cause == "partition"
        fix: Move the element to a partition that may use it, such as system or system_ext, or remove it.
    examples:
      - facts: {problem: {cause: suffix}}
        expect: warning
        fix: .xml
      - name: an allowlist in a module, before Android 13
        facts: {problem: {cause: partition, path: /apex/com.android.tethering/etc/permissions/a.xml}}
        expect: note
      - facts: {problem: {cause: library-file}}
        expect: none
