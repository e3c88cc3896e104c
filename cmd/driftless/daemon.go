package main

import (
	"context"
	"log/slog"
	"os"
	"runtime/debug"
	"time"

	"github.com/coreos/go-systemd/v22/daemon"
)

// lowerGCTarget saves memory. By default Go lets the heap grow to twice what is in use, which may be a
// large library's index. Collecting more often costs little, as playing hardly allocates.
func lowerGCTarget() {
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(40)
	}
}

// stayUp tells systemd that a daemon is ready, and returns when ctx ends. Meanwhile it feeds systemd's
// watchdog, for as long as calls of alive return.
func stayUp(ctx context.Context, alive func()) {
	tellSystemd(daemon.SdNotifyReady)
	if limit, err := daemon.SdWatchdogEnabled(false); err != nil {
		warn("the watchdog is not fed: " + err.Error())
	} else if limit > 0 {
		go feedWatchdog(ctx, limit/3, alive) // in a goroutine, so that a daemon that hangs still hears the signal to stop
	}
	<-ctx.Done()
	tellSystemd(daemon.SdNotifyStopping)
}

func feedWatchdog(ctx context.Context, period time.Duration, alive func()) {
	for ticks := time.Tick(period); ; {
		select {
		case <-ctx.Done():
			return
		case <-ticks:
			alive()
			tellSystemd(daemon.SdNotifyWatchdog)
		}
	}
}

// tellSystemd does nothing without systemd. If a message is lost, systemd reports its absence.
func tellSystemd(state string) { _, _ = daemon.SdNotify(false, state) }

// prepareDaemon gives a daemon its log. A daemon waits for a missing interface, which at boot may be yet to come.
func (o *options) prepareDaemon() *slog.Logger {
	lowerGCTarget()
	log := newLog(o.logLevel)
	slog.SetDefault(log)
	if _, missing := o.network(); missing != nil {
		log.Warn("waiting for an interface", "cause", missing)
	}
	return log
}
