package report

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/imglint/imglint/engine"
)

const (
	systemSharedUser = "android.uid.system"

	// chartBars is how many bars a chart shows before the reader asks for the rest.
	chartBars = 7
)

// htmlChart is a stacked bar chart. Each bar unfolds into the packages that it counts.
type htmlChart struct {
	Legend     []chartSeries
	Bars, More []chartBar
}

// chartSeries is one colour of a chart. charts.css gives each tone its colour.
type chartSeries struct{ Label, Tone string }

type chartLabel struct {
	Name, Detail string
	Pinned       bool // it comes first, whatever its size
}

type chartBar struct {
	chartLabel
	Total    int
	Segments []chartSegment
}

type chartSegment struct {
	chartSeries
	Count    int
	X, Width string // percentages of the longest bar
	Members  []chartMember
}

type chartMember struct {
	htmlSubject
	Count int
}

// tally is one unit of a chart.
type tally struct {
	bar    chartLabel
	series chartSeries
	pkg    string
}

// newChart draws the bars in the order in which the tallies name them.
func newChart(d *engine.Device, tallies []tally) htmlChart {
	var chart htmlChart
	for _, same := range bySeries(tallies) {
		chart.Legend = append(chart.Legend, same[0].series)
	}
	bars := groupBy(tallies, func(t tally) chartLabel { return t.bar })
	longest := 0
	for _, bar := range bars {
		longest = max(longest, len(bar))
	}
	percent := func(n int) string { return fmt.Sprintf("%.2f%%", 100*float64(n)/float64(longest)) }
	for _, units := range bars {
		bar := chartBar{chartLabel: units[0].bar}
		for _, same := range bySeries(units) {
			members := convert(groupBy(same, func(t tally) string { return t.pkg }), func(own []tally) chartMember {
				return chartMember{subjectIn(d, own[0].pkg), len(own)}
			})
			slices.SortStableFunc(members, func(a, b chartMember) int { return cmp.Compare(b.Count, a.Count) })
			bar.Segments = append(bar.Segments, chartSegment{same[0].series, len(same), percent(bar.Total), percent(len(same)), members})
			bar.Total += len(same)
		}
		chart.Bars = append(chart.Bars, bar)
	}
	return chart
}

func bySeries(tallies []tally) [][]tally {
	groups := groupBy(tallies, func(t tally) chartSeries { return t.series })
	slices.SortFunc(groups, func(a, b []tally) int { return cmp.Compare(a[0].series.Label, b[0].series.Label) })
	return groups
}

// ranked puts the longest bars first, and folds the tail.
func (c htmlChart) ranked() htmlChart {
	slices.SortStableFunc(c.Bars, func(a, b chartBar) int {
		switch {
		case a.Pinned == b.Pinned:
			return cmp.Compare(b.Total, a.Total)
		case a.Pinned:
			return -1
		}
		return 1
	})
	if len(c.Bars) > chartBars+1 {
		c.Bars, c.More = c.Bars[:chartBars], c.Bars[chartBars:]
	}
	return c
}

func partitionSeries(p *engine.Package) chartSeries { return chartSeries{p.Partition, p.Partition} }

func keyChart(d *engine.Device) htmlChart {
	var tallies []tally
	for _, same := range groupBy(d.Packages, func(p *engine.Package) string { return strings.Join(p.Signers, " ") }) {
		label := keyLabel(same[0])
		for _, p := range same {
			tallies = append(tallies, tally{label, partitionSeries(p), p.Name})
		}
	}
	return newChart(d, tallies).ranked()
}

// keyLabel names the signers of a package. The subject is only what the
// certificate claims, so the digest goes with it.
func keyLabel(p *engine.Package) chartLabel {
	label := chartLabel{Name: "Unnamed key", Detail: strings.Join(p.Signers, " + "), Pinned: p.PlatformSigned}
	if p.Signature != nil && len(p.Signature.Signers) > 0 {
		label.Name = cmp.Or(shortSubject(p.Signature.Signers[0].Describe().Subject), label.Name)
	}
	return label
}

// shortSubject keeps the common name and the organisation of a certificate's subject.
func shortSubject(subject string) string {
	var names []string
	for part := range strings.SplitSeq(strings.ReplaceAll(subject, `\,`, ""), ",") {
		if key, value, _ := strings.Cut(part, "="); key == "CN" || key == "O" {
			names = append(names, value)
		}
	}
	return cmp.Or(strings.Join(slices.Compact(names), ", "), subject)
}

func sharedUIDChart(d *engine.Device) htmlChart {
	var tallies []tally
	for _, p := range d.Packages {
		if p.SharedUser != "" {
			label := chartLabel{p.SharedUser, fmt.Sprint("UID ", p.UID), p.SharedUser == systemSharedUser}
			tallies = append(tallies, tally{label, partitionSeries(p), p.Name})
		}
	}
	return newChart(d, tallies).ranked()
}

func privilegedChart(d *engine.Device) htmlChart {
	var tallies []tally
	for _, p := range d.Packages {
		for i := range p.Grants {
			if g := &p.Grants[i]; p.Privileged && g.Requested && isPrivileged(d.Permission(g.Permission)) {
				tallies = append(tallies, tally{chartLabel{Name: p.Partition}, allowlistSeries(g), p.Name})
			}
		}
	}
	return newChart(d, tallies).ranked()
}

func isPrivileged(p *engine.Permission) bool {
	return p != nil && slices.Contains(p.Flags, "privileged")
}

func allowlistSeries(g *engine.Grant) chartSeries {
	switch {
	case g.Allowlist == engine.AllowlistLacks:
		return chartSeries{"missing from the allowlist", "bad"}
	case !g.Granted:
		return chartSeries{"withheld", "neutral"}
	case g.Allowlist == engine.AllowlistAllows:
		return chartSeries{"granted, allowlisted", "good"}
	}
	return chartSeries{"granted, needs no entry", "notable"}
}

func changeChart(d *engine.Device, groups []changeGroup) htmlChart {
	var tallies []tally
	for _, group := range groups {
		for _, change := range group.changes {
			series := chartSeries{"other", "neutral"}
			if change.Loss {
				series = chartSeries{"a loss to users", "bad"}
			} else if group.gain {
				series = chartSeries{"more access than before", "notable"}
			}
			tallies = append(tallies, tally{chartLabel{Name: group.title}, series, change.Package})
		}
	}
	return newChart(d, tallies)
}
