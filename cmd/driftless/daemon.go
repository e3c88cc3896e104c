package main

import (
	"context"
	"os"
	"runtime/debug"
	"time"

	"github.com/coreos/go-systemd/v22/daemon"
)

// keepLittleGarbage costs a daemon next to no time, as playing hardly allocates. Go would keep as much
// garbage as there is in use, be that a library's index or a flood of requests.
func keepLittleGarbage() {
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(40)
	}
}

// stayUp says that a daemon is ready, and returns when it is to stop. alive returns unless it hangs.
func stayUp(ctx context.Context, alive func()) {
	tellSystemd(daemon.SdNotifyReady)
	if limit, err := daemon.SdWatchdogEnabled(false); err != nil {
		warn("the watchdog is not fed: " + err.Error())
	} else if limit > 0 {
		go feedWatchdog(ctx, limit/3, alive) // apart, so that a daemon that hangs still hears the signal to stop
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
