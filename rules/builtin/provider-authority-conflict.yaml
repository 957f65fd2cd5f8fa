version: 1
rules:
  - id: provider-authority-conflict
    summary: Two packages claim one provider authority.
    why: The package that is scanned first gets it, and the other's clients talk to the wrong provider.
    reference: ComponentResolver.addProvidersLocked in Android's source.
    severity: warning
    for: authorities
    where: authority.lost && authority.owner != pkg.name
    message: Its provider does not get the authority {{ authority.name }}, which {{ authority.owner }} has
    fix: Give one of the providers another authority, or remove one of the packages.
    examples:
      - facts: {authority: {lost: true, owner: com.example.first}, pkg: {name: com.example.second}}
        expect: warning
      - facts: {authority: {owner: com.example.first}, pkg: {name: com.example.first}}
        expect: none
