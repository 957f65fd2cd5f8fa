package engine

// grantDefaults makes the default runtime grants, and those of roles.
func (b *boot) grantDefaults() {}

// choosePreferredApps sets the default preferred activities and browser.
func (b *boot) choosePreferredApps() {}
