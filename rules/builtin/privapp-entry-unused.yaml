version: 1
rules:
  - id: privapp-entry-unused
    summary: An allowlist entry has no effect.
    why: It will approve a later request, or a later app of that name, without anyone looking at it.
    reference: Android CDD 9.1 [C-0-2].
    severity: note
    group_by: path
    for: allowlist_entries
    where: "!entry.used && !entry.deny"
    message: "{{ entry.permission }} is allowed, but needs no entry"
    fix: Remove the entry.
    cases:
      - where: pkg.name == ""
        message: "{{ entry.permission }} is allowed, but {{ entry.package }} is not installed"
      - where: "!pkg.privileged"
        message: "{{ entry.permission }} is allowed, but {{ entry.package }} is not privileged"
      - where: entry.permission not in pkg.requested
        message: "{{ entry.permission }} is allowed, but {{ entry.package }} does not request it"
      - where: entry.list != pkg.allowlist_name
        message: "{{ entry.permission }} is in the {{ entry.list }} allowlist, but {{ entry.package }} uses that of {{ pkg.allowlist_name }}"
        fix: Move the entry to {{ pkg.allowlist_folder }}, or remove it.
    examples:
      - facts: {entry: {package: com.example.gone}}
        expect: note
        message: com.example.gone is not installed
      - name: on the wrong partition
        facts:
          entry: {permission: p, list: system}
          pkg: {name: a, privileged: true, requested: [p], allowlist_name: product, allowlist_folder: /product/etc/permissions}
        expect: note
        fix: Move the entry to /product/etc/permissions
      - facts: {entry: {used: true}}
        expect: none
      - facts: {entry: {deny: true}}
        expect: none
