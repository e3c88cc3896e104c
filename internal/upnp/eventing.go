package upnp

import (
	"context"
	"net/http"

	"github.com/driftless/driftless/internal/upnp/gena"
)

// Subscribe keeps a subscription to service alive, and blocks until ctx ends or the Stack is closed. After a failure
// or a lost event it makes a new subscription, which brings every variable.
//
// notify is called for each event in order, one at a time, and never after Subscribe has returned.
func (s *Stack) Subscribe(ctx context.Context, service *RemoteService, notify func(Args)) {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	stop := context.AfterFunc(s.ctx, cancel)
	defer stop()
	if service.eventURL == nil {
		<-ctx.Done()
		return
	}
	s.subscriber.Subscribe(ctx, service.eventURL, func(variables gena.Variables) { notify(Args(variables)) })
}

func (s *Stack) serveSubscribe(w http.ResponseWriter, r *http.Request, device *hostedDevice, service *Service) {
	s.publisher.ServeSubscribe(device.ctx, w, r, service.state)
}

func (s *Stack) serveUnsubscribe(w http.ResponseWriter, r *http.Request, _ *hostedDevice, service *Service) {
	s.publisher.ServeUnsubscribe(w, r, service.state)
}
