package wifi

import (
	"context"
	"errors"
	"log/slog"
	"net"
	"os"

	"github.com/driftless/driftless/internal/network/lan"
)

// KeepAwake keeps power saving off on every radio until ctx ends, and then turns it back on where it turned it off. It
// checks whenever a link changes, as a new interface may start with power saving on, and a network manager may turn it
// on each time that it connects. It returns early, with an error that is os.ErrPermission, if it lacks CAP_NET_ADMIN.
func KeepAwake(ctx context.Context, log *slog.Logger) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	k := keeper{read: StateOf, write: writeState, log: log, changed: map[int]bool{}}
	var refused error
	lan.Await().Watch(ctx, func() {
		refused = k.turnOff(interfaces(log))
		if refused != nil {
			cancel()
		}
	})
	k.restore(interfaces(log))
	return refused
}

func interfaces(log *slog.Logger) []net.Interface {
	list, err := net.Interfaces()
	if err != nil {
		log.Warn("the network interfaces cannot be listed", "cause", err)
	}
	return list
}

// keeper remembers where it has turned power saving off.
type keeper struct {
	read    func(net.Interface) State
	write   func(index int, state State) error
	log     *slog.Logger
	changed map[int]bool // by index, which outlasts a change of name
}

// turnOff returns only a lack of permission. Any other failure is logged, and left for the next call to retry.
func (k *keeper) turnOff(interfaces []net.Interface) error {
	for _, ifi := range interfaces {
		if k.read(ifi) != PowerSaving {
			continue
		}
		switch err := k.write(ifi.Index, Awake); {
		case errors.Is(err, os.ErrPermission):
			return err
		case err != nil:
			k.log.Warn("cannot turn Wi-Fi power saving off", "interface", ifi.Name, "cause", err)
		default:
			k.changed[ifi.Index] = true
			k.log.Info("turned Wi-Fi power saving off", "interface", ifi.Name)
		}
	}
	return nil
}

func (k *keeper) restore(interfaces []net.Interface) {
	for _, ifi := range interfaces {
		if !k.changed[ifi.Index] {
			continue
		}
		if err := k.write(ifi.Index, PowerSaving); err != nil {
			k.log.Warn("cannot turn Wi-Fi power saving back on", "interface", ifi.Name, "cause", err)
		} else {
			k.log.Info("turned Wi-Fi power saving back on", "interface", ifi.Name)
		}
	}
}
