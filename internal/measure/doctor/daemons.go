package doctor

import (
	"errors"
	"os"
	"path/filepath"
	"strings"

	"github.com/driftless/driftless/internal/network/lan"
)

// daemon is a speaker or a source that runs on this host. Its command line is the only way to learn
// its output and its ports, as it publishes neither on the network.
type daemon struct {
	command   string // "speaker" or "source"
	args      []string
	otherUser bool // it runs as another user than the doctor
}

// DaemonsPorts returns the --ports range of a speaker or a source that runs on this host, which is the range that
// the host's firewall should allow. It returns the zero value if no daemon here was given one.
func DaemonsPorts() lan.Ports {
	for _, d := range runningDaemons() {
		if ports, err := lan.ParsePorts(d.flag("ports")); err == nil {
			return ports
		}
	}
	return lan.Ports{}
}

// runningDaemons lists the daemons in this process's network namespace. It finds none on a system without /proc.
func runningDaemons() (daemons []daemon) {
	ownNetwork, err := os.Stat("/proc/self/net/dev")
	if err != nil {
		return nil
	}
	processes, _ := filepath.Glob("/proc/[0-9]*") // Glob fails only for a malformed pattern
	for _, process := range processes {
		line, err := os.ReadFile(process + "/cmdline")
		if err != nil {
			continue // the process has ended, or is hidden from this user
		}
		d, ok := parseDaemon(strings.Split(string(line), "\x00"))
		if !ok {
			continue
		}
		// A daemon in another network namespace, such as a container's, counts as being on another host.
		if network, err := os.Stat(process + "/net/dev"); err == nil && os.SameFile(network, ownNetwork) {
			_, err := os.ReadDir(process + "/fd")
			d.otherUser = errors.Is(err, os.ErrPermission)
			daemons = append(daemons, d)
		}
	}
	return daemons
}

// parseDaemon reads a process's arguments. ok is false unless they run `driftless speaker` or `driftless source`.
func parseDaemon(args []string) (d daemon, ok bool) {
	if !strings.HasPrefix(filepath.Base(args[0]), "driftless") {
		return d, false
	}
	for i := 1; i < len(args); i++ {
		if !strings.HasPrefix(args[i], "--") {
			return daemon{command: args[i], args: args}, args[i] == "speaker" || args[i] == "source"
		}
		if !strings.Contains(args[i], "=") {
			i++ // every flag that can come before a command takes a value
		}
	}
	return d, false
}

// flag returns the last value given for the flag --name, or "" if there is none.
func (d daemon) flag(name string) (value string) {
	for i, arg := range d.args {
		if joined, found := strings.CutPrefix(arg, "--"+name+"="); found {
			value = joined
		} else if arg == "--"+name && i+1 < len(d.args) {
			value = d.args[i+1]
		}
	}
	return value
}
