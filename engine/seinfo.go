package engine

import (
	"strconv"

	"github.com/imglint/imglint/engine/internal/seinfo"
)

func (b *boot) assignSeinfo() {
	var problems []seinfo.Problem
	b.seinfo, problems = seinfo.Load(b.root, b.rel.SeinfoFiles)
	for _, p := range problems {
		if at := (Source{p.Path, p.Line}); p.Fatal {
			b.fail(Failure{Cause: FailureConfig, Exception: p.Message, Hint: "Correct the file.", Source: at})
		} else {
			b.problem(ProblemSyntax, at, p.Message)
		}
	}
	for _, a := range b.apps {
		b.label(a)
	}
}

// label sets the seinfo from which SELinux picks the domain of the app's processes.
func (b *boot) label(a *app) {
	label, path, line := b.seinfo.Base(a.Name, a.Signature)
	if path != "" {
		a.record(Source{path, line}, "Its key gives it the seinfo %q.", label)
	}
	a.Seinfo = label
	if !b.seinfo.Loaded() && !b.rel.SeinfoPerSharedUser {
		return
	}
	privileged, target := a.Privileged, a.TargetSDK
	if b.rel.SeinfoPerSharedUser && a.SharedUser != "" {
		privileged = a.uid.privileged
		for _, member := range a.uid.members {
			target = min(target, member.TargetSDK)
		}
	}
	if b.rel.SeinfoPrivapp && privileged {
		a.Seinfo += ":privapp"
	}
	if b.rel.SeinfoTarget {
		a.Seinfo += ":targetSdkVersion=" + strconv.Itoa(target)
	}
	if b.rel.SeinfoPartition && a.System {
		a.Seinfo += ":partition=" + a.Partition
	}
}
