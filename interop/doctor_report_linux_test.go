//go:build e2e

package interop

import (
	"encoding/json"
	"slices"
	"strings"
	"testing"

	"github.com/driftless/driftless/internal/measure/doctor"
	"github.com/driftless/driftless/interop/internal/testbed"
)

// diagnosis is a doctor's report.
type diagnosis struct {
	doctor.Report
	t *testing.T
}

// runDoctor runs "driftless doctor", and checks what holds for every report: the exit status, and which findings
// have advice.
func runDoctor(m *testbed.Machine, args ...string) diagnosis {
	m.T.Helper()
	p := m.StartDriftless(append([]string{"doctor", "--json"}, args...)...)
	code := p.ExitCode()
	d := diagnosis{t: m.T}
	if err := json.Unmarshal([]byte(p.Out.String()), &d.Report); err != nil {
		m.T.Fatal(err)
	}
	if failures := d.Count(doctor.Failure); code != min(failures, 1) || d.Healthy != (failures == 0) {
		m.T.Errorf("exit status %d for %+v", code, d.Report)
	}
	for _, f := range d.Findings {
		if (f.Level == doctor.OK) != (f.Advice == "") {
			m.T.Errorf("advice goes with all that is not ok, and nothing else: %+v", f)
		}
	}
	return d
}

// finds checks that there is a finding whose text and advice have all the words.
func (d diagnosis) finds(check string, level doctor.Level, words ...string) diagnosis {
	d.t.Helper()
	matches := func(f doctor.Finding) bool {
		lacks := func(word string) bool { return !strings.Contains(f.Text+" "+f.Advice, word) }
		return f.Check == check && f.Level == level && !slices.ContainsFunc(words, lacks)
	}
	if !slices.ContainsFunc(d.Findings, matches) {
		d.t.Errorf("no %s for %s with %q in %+v", level, check, words, d.Findings)
	}
	return d
}

// failsOnly checks that no checks fail but the named ones.
func (d diagnosis) failsOnly(checks ...string) diagnosis {
	d.t.Helper()
	for _, f := range d.Findings {
		if f.Level == doctor.Failure && !slices.Contains(checks, f.Check) {
			d.t.Errorf("a false alarm: %+v", f)
		}
	}
	return d
}

// blames checks that one check fails, with all the words, and that no other does.
func (d diagnosis) blames(check string, words ...string) {
	d.t.Helper()
	d.finds(check, doctor.Failure, words...).failsOnly(check)
}
