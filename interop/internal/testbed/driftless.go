//go:build linux && (e2e || bench)

package testbed

import (
	"encoding/json"
	"fmt"
	"os/exec"
	"strings"
	"sync"
	"time"

	"github.com/driftless/driftless/internal/api"
)

// PrepareDriftless is Prepare for a driftless command.
func (m *Machine) PrepareDriftless(args ...string) *Process {
	m.T.Helper()
	binary := m.Binary
	if binary == "" {
		binary = Binary(m.T)
	}
	p := m.Prepare(append([]string{binary}, args...)...)
	isDaemon := len(args) > 0 && (args[0] == "source" || args[0] == "speaker")
	if nice, allowed := niceProgram(); isDaemon && allowed {
		p.Path = nice
		p.Args = append([]string{nice, serviceNice}, p.Args...)
	}
	return p
}

// serviceNice gives a daemon the priority that the package gives it. Otherwise it would wait its turn behind the test's
// own work, which in real use is done by other machines.
const serviceNice = "--adjustment=-10"

// niceProgram returns the path of nice, and whether this user may raise a priority with it.
var niceProgram = sync.OnceValues(func() (path string, allowed bool) {
	probe := exec.Command("nice", serviceNice, "true")
	complaint, err := probe.CombinedOutput()
	return probe.Path, err == nil && len(complaint) == 0
})

// StartDriftless starts a driftless command, which runs until it exits or the test ends.
func (m *Machine) StartDriftless(args ...string) *Process {
	m.T.Helper()
	return m.PrepareDriftless(args...).Launch()
}

// RunDriftless runs a driftless command that must succeed, and returns its trimmed standard output.
func (m *Machine) RunDriftless(args ...string) string {
	m.T.Helper()
	return strings.TrimSpace(m.StartDriftless(args...).Succeeds())
}

// StartSource starts a source, and waits until it has as many speakers online as there are rooms.
func (m *Machine) StartSource(rooms ...*Room) *Process {
	m.T.Helper()
	source := m.StartDriftless("source")
	m.AwaitSpeakers(len(rooms))
	return source
}

// AwaitSpeakers waits until the source answers, and has exactly count speakers online.
func (m *Machine) AwaitSpeakers(count int) {
	m.T.Helper()
	Eventually(m.T, fmt.Sprintf("the source to find %d speakers", count), func() bool {
		time.Sleep(min(time.Duration(count)*time.Millisecond, 200*time.Millisecond)) // a long status is costly
		status := m.Status()
		return status.Groups != nil && CountOnline(status) == count
	})
}

// CountOnline returns the number of speakers that are online.
func CountOnline(status api.Status) int {
	count := 0
	for _, s := range status.Speakers {
		if s.Online {
			count++
		}
	}
	return count
}

// Status returns what "driftless status" reports, or the zero value while no source answers.
func (m *Machine) Status() api.Status {
	m.T.Helper()
	var status api.Status
	if p := m.StartDriftless("status", "--json"); p.ExitCode() == 0 {
		m.Check(json.Unmarshal([]byte(p.Out.String()), &status))
	}
	return status
}

// SpeakerStatus returns the status of a speaker, or the zero value if the source does not know it.
func (m *Machine) SpeakerStatus(name string) api.Speaker {
	m.T.Helper()
	for _, s := range m.Status().Speakers {
		if s.Name == name {
			return s
		}
	}
	return api.Speaker{}
}

// GroupStatus returns the status of a group, or the zero value if the source does not know it.
func (m *Machine) GroupStatus(name string) api.Group {
	m.T.Helper()
	for _, g := range m.Status().Groups {
		if g.Name == name {
			return g
		}
	}
	return api.Group{}
}

// Everywhere returns the status of the first group, which is the one that holds all speakers.
func (m *Machine) Everywhere() api.Group { return m.Status().Groups[0] }
