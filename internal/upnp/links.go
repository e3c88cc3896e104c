package upnp

import (
	"errors"
	"fmt"
	"net/netip"
	"slices"

	"github.com/driftless/driftless/internal/network/lan"
)

type linkKey struct {
	index  int
	prefix netip.Prefix
}

func keyOf(link lan.Link) linkKey { return linkKey{link.Interface.Index, link.Prefix} }

// isPrimary reports whether link has its interface's first address, link-local ones coming last.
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

// carriers remembers which links had a carrier.
type carriers map[linkKey]bool

// regained lists the links that have been plugged in since the last call. They keep their address,
// but the neighbours may have given up on it.
func (c *carriers) regained(links []lan.Link) (keys []linkKey) {
	current := carriers{}
	for _, link := range links {
		current[keyOf(link)] = link.HasCarrier()
		if had, known := (*c)[keyOf(link)]; known && !had && link.HasCarrier() {
			keys = append(keys, keyOf(link))
		}
	}
	*c = current
	return keys
}

// perLink holds something open on each link.
type perLink[T interface{ close() }] map[linkKey]T

// follow closes what is on links that have gone, and then opens what is missing. It fails only if
// there are links and none could be opened; the next call tries them again.
func (p perLink[T]) follow(links []lan.Link, open func(lan.Link) (T, error)) error {
	for key := range p {
		if !slices.ContainsFunc(links, func(link lan.Link) bool { return keyOf(link) == key }) {
			p.drop(key)
		}
	}
	var failures error
	for _, link := range links {
		if _, held := p[keyOf(link)]; held {
			continue
		}
		if opened, err := open(link); err != nil {
			failures = errors.Join(failures, fmt.Errorf("%s: %w", link.Interface.Name, err))
		} else {
			p[keyOf(link)] = opened
		}
	}
	if len(p) > 0 {
		return nil
	}
	return failures
}

// drop closes what is on a link, for follow to open afresh.
func (p perLink[T]) drop(key linkKey) {
	if held, found := p[key]; found {
		held.close()
		delete(p, key)
	}
}

func (p perLink[T]) closeAll() { _ = p.follow(nil, nil) }
