package ssdp

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/netip"
	"slices"

	"github.com/driftless/driftless/internal/network/lan"
)

// linkKey identifies a link by its interface and its address.
type linkKey struct {
	index  int
	prefix netip.Prefix
}

func keyOf(link lan.Link) linkKey { return linkKey{link.Interface.Index, link.Prefix} }

// isPrimary reports whether link has the primary address of its interface. That is the first of the interface's
// addresses in links, where link-local ones count as last.
func isPrimary(link lan.Link, links []lan.Link) bool {
	var primary netip.Addr
	for _, other := range links {
		addr := other.Prefix.Addr()
		isBetter := !primary.IsValid() || primary.IsLinkLocalUnicast() && !addr.IsLinkLocalUnicast()
		if other.Interface.Index == link.Interface.Index && isBetter {
			primary = addr
		}
	}
	return primary == link.Prefix.Addr()
}

// carrierTracker notices when a cable is plugged back in, or a radio associates again. Such a link keeps its
// address, so nothing else shows that it was away.
type carrierTracker struct {
	hadCarrier map[linkKey]bool
}

// update returns the links that have regained their carrier since the last call.
func (t *carrierTracker) update(links []lan.Link) (regained []linkKey) {
	current := map[linkKey]bool{}
	for _, link := range links {
		key := keyOf(link)
		current[key] = link.HasCarrier()
		had, known := t.hadCarrier[key]
		if known && !had && link.HasCarrier() {
			regained = append(regained, key)
		}
	}
	t.hadCarrier = current
	return regained
}

// linkSet keeps one T, an advertiser or a searcher, open on each link. It is not safe for concurrent use.
type linkSet[T interface{ close() }] struct {
	log     *slog.Logger
	warning string // the log message for a link that cannot be opened

	open    map[linkKey]T
	failing map[linkKey]bool // the links that the last attempt could not open
}

type linkFailure struct {
	link lan.Link
	err  error
}

func newLinkSet[T interface{ close() }](log *slog.Logger, warning string) *linkSet[T] {
	return &linkSet[T]{log: log, warning: warning, open: map[linkKey]T{}}
}

// start is the first update. If every link fails, it returns the failures and does not log them.
func (s *linkSet[T]) start(links []lan.Link, open func(lan.Link) (T, error)) error {
	failures := s.openMissing(links, open)
	if len(s.open) > 0 {
		s.logFailures(failures)
		return nil
	}
	var err error
	for _, f := range failures {
		err = errors.Join(err, fmt.Errorf("%s: %w", f.link.Interface.Name, f.err))
	}
	return err
}

// update closes what is open on links that have gone, and then opens the links that are new or failed before.
func (s *linkSet[T]) update(links []lan.Link, open func(lan.Link) (T, error)) {
	for key := range s.open {
		if !slices.ContainsFunc(links, func(link lan.Link) bool { return keyOf(link) == key }) {
			s.drop(key)
		}
	}
	s.logFailures(s.openMissing(links, open))
}

func (s *linkSet[T]) openMissing(links []lan.Link, open func(lan.Link) (T, error)) (failures []linkFailure) {
	for _, link := range links {
		if _, isOpen := s.open[keyOf(link)]; isOpen {
			continue
		}
		opened, err := open(link)
		if err != nil {
			failures = append(failures, linkFailure{link, err})
			continue
		}
		s.open[keyOf(link)] = opened
	}
	return failures
}

// logFailures warns when a link begins to fail. While it goes on failing, the retries are logged at Debug.
func (s *linkSet[T]) logFailures(failures []linkFailure) {
	failing := map[linkKey]bool{}
	for _, f := range failures {
		failing[keyOf(f.link)] = true
		level := slog.LevelWarn
		if s.failing[keyOf(f.link)] {
			level = slog.LevelDebug
		}
		s.log.Log(context.Background(), level, s.warning,
			"interface", f.link.Interface.Name, "address", f.link.Prefix.Addr(), "error", f.err)
	}
	s.failing = failing
}

// drop closes what is open on one link. The next update opens it again, if the link is still there.
func (s *linkSet[T]) drop(key linkKey) {
	if opened, found := s.open[key]; found {
		opened.close()
		delete(s.open, key)
	}
}

func (s *linkSet[T]) close() {
	for key := range s.open {
		s.drop(key)
	}
}
