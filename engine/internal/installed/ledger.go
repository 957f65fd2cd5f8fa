package installed

import (
	"github.com/imglint/imglint/engine/internal/settings"
)

// A Key names a permission of a UID.
type Key struct {
	UID        int
	Permission string
}

// State is a UID's standing with a permission.
type State struct {
	Granted bool
	Flags   settings.Flags
}

// Has reports whether any of the flags is set.
func (s State) Has(flags settings.Flags) bool { return s.Flags&flags != 0 }

// Effect is what a [Decision] does.
type Effect int

// The effects of a decision.
const (
	Remarks Effect = iota // it is only a step on the way
	Grants
	Revokes
	MayGrant // something that the firmware does not show could grant it
)

// A Decision is one step in the history of a package's permission.
type Decision struct {
	Package    *Package
	Permission string
	Effect     Effect
	Reason     string
	Place
}

// A Ledger holds the state of all UIDs, and the decisions that changed it.
type Ledger struct {
	States    map[Key]State
	Decisions []Decision

	told map[[2]string]bool // the packages and permissions for which Set has recorded a decision
}

// State returns the standing of p's UID.
func (l *Ledger) State(p *Package, permission string) State { return l.States[Key{p.UID, permission}] }

// Set changes the standing of p's UID. It records no second decision
// that leaves it the same, but each member of a shared user gets its own first one.
func (l *Ledger) Set(p *Package, permission string, state State, reason string, at Place) {
	old, request := l.State(p, permission), [2]string{p.Name, permission}
	if state == old && l.told[request] {
		return
	}
	if l.told == nil {
		l.told = map[[2]string]bool{}
	}
	l.States[Key{p.UID, permission}], l.told[request] = state, true
	effect := Remarks
	switch {
	case state.Granted:
		effect = Grants
	case old.Granted:
		effect = Revokes
	}
	l.Decisions = append(l.Decisions, Decision{p, permission, effect, reason, at})
}

// Remark records a step that changes nothing.
func (l *Ledger) Remark(p *Package, permission, reason string, at Place) {
	l.Decisions = append(l.Decisions, Decision{p, permission, Remarks, reason, at})
}

// Doubt records that p could come to hold a permission that it lacks.
func (l *Ledger) Doubt(p *Package, permission, reason string, at Place) {
	if !l.State(p, permission).Granted {
		l.Decisions = append(l.Decisions, Decision{p, permission, MayGrant, reason, at})
	}
}
