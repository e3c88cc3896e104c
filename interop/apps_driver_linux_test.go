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
)

// app is someone else's control point, behind a driver in testdata/apps. A driver reads one JSON list
// a line, and answers each with a line {"reply": values}:
//
//	["find", name]                                  type, services
//	["describe", service]                           actions, variables
//	["subscribe", service]                          nothing, but a line {"event": values} for each LastChange
//	["call", service, action, arguments, results]   the results, or a fault that starts with its code
type app struct {
	*process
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

func (m *machine) app(command []string) *app {
	m.t.Helper()
	p := m.prepare(command...)
	commands, err := p.StdinPipe()
	m.check(err)
	return &app{process: p.launch(), commands: commands}
}

// printed gives the replies so far, and the state that the events add up to.
func (a *app) printed() (replies []values, evented values) {
	evented = values{}
	for decoder := json.NewDecoder(strings.NewReader(a.stdout.String())); ; {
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

func (a *app) ask(command ...any) values {
	a.t.Helper()
	line, _ := json.Marshal(command)
	if _, err := a.commands.Write(append(line, '\n')); err != nil {
		a.t.Fatal(err)
	}
	a.asked++
	var replies []values
	eventually(a.t, "the app to answer "+string(line), func() bool {
		replies, _ = a.printed()
		return len(replies) == a.asked
	})
	return replies[a.asked-1]
}

// try calls an action on instance 0. args are names and values in turn.
func (a *app) try(service, action string, args []string, results ...string) values {
	a.t.Helper()
	return a.ask("call", service, action, append([]string{"InstanceID", "0"}, args...), append([]string{}, results...))
}

func (a *app) call(service, action string, args ...string) {
	a.t.Helper()
	if fault := a.try(service, action, args)["fault"]; fault != "" {
		a.t.Fatalf("%s fails: %s", action, fault)
	}
}

func (a *app) get(service, action, result string, args ...string) string {
	a.t.Helper()
	reply := a.try(service, action, args, result)
	if reply["fault"] != "" {
		a.t.Fatalf("%s fails: %s", action, reply["fault"])
	}
	return reply[result]
}

// learns waits until events have given a variable a value.
func (a *app) learns(variable, value string) {
	a.t.Helper()
	eventually(a.t, "an event with "+variable+" = "+value, func() bool {
		_, evented := a.printed()
		return evented[variable] == value
	})
}

func (a *app) lists(list string, wanted ...string) {
	a.t.Helper()
	for _, word := range wanted {
		if !slices.Contains(strings.Fields(list), word) {
			a.t.Errorf("the app sees no %s among %q", word, list)
		}
	}
}
