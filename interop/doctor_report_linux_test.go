//go:build e2e

package interop

import (
	"encoding/json"
	"slices"
	"strings"
	"testing"

	"github.com/driftless/driftless/internal/measure/doctor"
)

// diagnosis is a doctor's report.
type diagnosis struct {
	doctor.Report
	t *testing.T
}

// doctor also holds each report to what is promised of all of them.
func (m *machine) doctor(args ...string) diagnosis {
	m.t.Helper()
	p := m.driftless(append([]string{"doctor", "--json"}, args...)...)
	code, d := p.exitCode(), diagnosis{t: m.t}
	if err := json.Unmarshal([]byte(p.stdout.String()), &d.Report); err != nil {
		m.t.Fatal(err)
	}
	if failures := d.Count(doctor.Failure); code != min(failures, 1) || d.Healthy != (failures == 0) {
		m.t.Errorf("exit status %d for %+v", code, d.Report)
	}
	for _, f := range d.Findings {
		if (f.Level == doctor.OK) != (f.Advice == "") {
			m.t.Errorf("advice goes with all that is not ok, and nothing else: %+v", f)
		}
	}
	return d
}

// finds wants a finding whose text and advice hold all the words.
func (d diagnosis) finds(check string, level doctor.Level, words ...string) diagnosis {
	d.t.Helper()
	if !slices.ContainsFunc(d.Findings, func(f doctor.Finding) bool {
		lacks := func(word string) bool { return !strings.Contains(f.Text+" "+f.Advice, word) }
		return f.Check == check && f.Level == level && !slices.ContainsFunc(words, lacks)
	}) {
		d.t.Errorf("no %s for %s with %q in %+v", level, check, words, d.Findings)
	}
	return d
}

func (d diagnosis) failsOnly(checks ...string) diagnosis {
	d.t.Helper()
	for _, f := range d.Findings {
		if f.Level == doctor.Failure && !slices.Contains(checks, f.Check) {
			d.t.Errorf("a false alarm: %+v", f)
		}
	}
	return d
}

func (d diagnosis) blames(check string, words ...string) {
	d.t.Helper()
	d.finds(check, doctor.Failure, words...).failsOnly(check)
}
