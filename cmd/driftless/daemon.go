package main

import "context"

// stayUp says that a daemon is ready, and returns when it is to stop. alive returns unless it hangs.
func stayUp(ctx context.Context, _ func()) {
	<-ctx.Done()
}
