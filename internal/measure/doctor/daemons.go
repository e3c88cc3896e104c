package doctor

import (
	"errors"
	"os"
	"path/filepath"
	"strings"

	"github.com/driftless/driftless/internal/network/lan"
)

// daemon is a speaker or a source that runs on this host. Its command line is the only way to learn
// its output and its ports, as it tells the network neither.
type daemon struct {
	command   string
	args      []string
	otherUser bool
}

// DaemonsPorts is the --ports of a speaker or a source that runs on this host, and so the range that
// its firewall is meant to let in. It is zero if there is none.
func DaemonsPorts() lan.Ports {
	for _, d := range runningDaemons() {
		if ports, err := lan.ParsePorts(d.flag("ports")); err == nil {
			return ports
		}
	}
	return lan.Ports{}
}

// runningDaemons finds none where there is no /proc.
func runningDaemons() (daemons []daemon) {
	ownNetwork, err := os.Stat("/proc/self/net/dev")
	if err != nil {
		return nil
	}
	processes, _ := filepath.Glob("/proc/[0-9]*")
	for _, process := range processes {
		line, _ := os.ReadFile(process + "/cmdline")
		d, ok := parseDaemon(strings.Split(string(line), "\x00"))
		if !ok {
			continue
		}
		// One in a container is as good as on another host.
		if network, err := os.Stat(process + "/net/dev"); err == nil && os.SameFile(network, ownNetwork) {
			_, err := os.ReadDir(process + "/fd")
			d.otherUser = errors.Is(err, os.ErrPermission)
			daemons = append(daemons, d)
		}
	}
	return daemons
}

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

// flag is the last value that was given, or empty.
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
