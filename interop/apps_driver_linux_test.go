//go:build e2e

package interop

import (
	"encoding/json"
	"io"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/driftless/driftless/internal/testutil/e2e"
	"github.com/driftless/driftless/interop/internal/testbed"
)

// app is a third-party UPnP control point, run by a script in testdata/apps. The script reads one JSON list a
// line, and answers each with a line {"reply": values}:
//
//	["find", name]                                  type, services
//	["describe", service]                           actions, variables
//	["subscribe", service]                          nothing, but a line {"event": values} for each LastChange
//	["call", service, action, arguments, results]   the results, or a fault that starts with its code
type app struct {
	*testbed.Process
	commands io.Writer
	asked    int
}

type values = map[string]string

func driverPath(t *testing.T, name string) string {
	t.Helper()
	path, err := filepath.Abs(filepath.Join("testdata", "apps", name))
	if err != nil {
		t.Fatal(err)
	}
	return path
}

func gupnpCommand(t *testing.T) []string {
	t.Helper()
	const python = "/usr/bin/python3" // the one that Debian's modules are for
	if exec.Command(python, "-c", `import gi; gi.require_version("GUPnP", "1.6")`).Run() != nil {
		t.Fatal("this test needs GUPnP: install python3-gi and gir1.2-gupnp-1.6")
	}
	return []string{python, driverPath(t, "gupnp_app.py"), "eth0"}
}

func npmCommand(t *testing.T) []string {
	t.Helper()
	e2e.Need(t, "node")
	if _, err := os.Stat(driverPath(t, "node_modules")); err != nil {
		t.Fatal("this test needs its npm packages: run npm ci in interop/testdata/apps")
	}
	return []string{"node", driverPath(t, "npm_app.js")}
}

func startApp(m *testbed.Machine, command []string) *app {
	m.T.Helper()
	p := m.Prepare(command...)
	commands, err := p.StdinPipe()
	m.Check(err)
	return &app{Process: p.Launch(), commands: commands}
}

// printed returns the replies so far, and the latest value of each variable in the events.
func (a *app) printed() (replies []values, evented values) {
	evented = values{}
	decoder := json.NewDecoder(strings.NewReader(a.Out.String()))
	for {
		var line struct{ Reply, Event values }
		if decoder.Decode(&line) != nil {
			return replies, evented
		}
		if line.Reply != nil {
			replies = append(replies, line.Reply)
		}
		maps.Copy(evented, line.Event)
	}
}

// ask sends a command to the script, and waits for its reply.
func (a *app) ask(command ...any) values {
	a.T.Helper()
	line, err := json.Marshal(command)
	if err != nil {
		a.T.Fatal(err)
	}
	if _, err := a.commands.Write(append(line, '\n')); err != nil {
		a.T.Fatal(err)
	}
	a.asked++
	var replies []values
	testbed.Eventually(a.T, "the app to answer "+string(line), func() bool {
		replies, _ = a.printed()
		return len(replies) == a.asked
	})
	return replies[a.asked-1]
}

// try calls an action on instance 0, and returns the named results or a fault. args alternate names and values.
func (a *app) try(service, action string, args []string, results ...string) values {
	a.T.Helper()
	return a.ask("call", service, action, append([]string{"InstanceID", "0"}, args...), append([]string{}, results...))
}

func (a *app) call(service, action string, args ...string) {
	a.T.Helper()
	if fault := a.try(service, action, args)["fault"]; fault != "" {
		a.T.Fatalf("%s fails: %s", action, fault)
	}
}

func (a *app) get(service, action, result string, args ...string) string {
	a.T.Helper()
	reply := a.try(service, action, args, result)
	if reply["fault"] != "" {
		a.T.Fatalf("%s fails: %s", action, reply["fault"])
	}
	return reply[result]
}

// awaitEvent waits until an event has given a variable a value.
func (a *app) awaitEvent(variable, value string) {
	a.T.Helper()
	testbed.Eventually(a.T, "an event with "+variable+" = "+value, func() bool {
		_, evented := a.printed()
		return evented[variable] == value
	})
}

// checkListed checks that a list of words has all the wanted ones.
func (a *app) checkListed(list string, wanted ...string) {
	a.T.Helper()
	for _, word := range wanted {
		if !slices.Contains(strings.Fields(list), word) {
			a.T.Errorf("the app sees no %s among %q", word, list)
		}
	}
}
