package api

import (
	"context"
	"errors"
	"slices"
	"syscall"
	"time"

	"github.com/driftless/driftless/internal/daemon/wake"
)

const (
	answerPatience = 3 * time.Second
	// movePatience allows for a new address to be given out, and for the source to notice it.
	movePatience = 20 * time.Second
	maxSources   = 8 // that are asked after one search
)

// followedGroup is Group for a source whose address, or this host's, may change meanwhile.
func (c *Client) followedGroup(ctx context.Context, udn string) (Group, error) {
	for began := time.Now(); ; {
		g, err := c.groupSoon(ctx, udn)
		if !errors.As(err, new(silence)) || ctx.Err() != nil {
			return g, err
		}
		if g, moved := c.moveTo(ctx, udn); moved {
			return g, nil
		}
		// A refusal comes from a host that is still there, so its source has ended.
		if errors.Is(err, syscall.ECONNREFUSED) || time.Since(began) > movePatience || !wake.After(ctx, FollowInterval) {
			return g, err
		}
	}
}

func (c *Client) groupSoon(ctx context.Context, udn string) (Group, error) {
	ctx, cancel := context.WithTimeout(ctx, answerPatience)
	defer cancel()
	g, err := c.Group(ctx, udn)
	if err != nil && ctx.Err() != nil { // also in the middle of an answer
		err = silence{c.address, ctx.Err()}
	}
	return g, err
}

// moveTo turns the client to the source that has a group, if that is at another address now.
func (c *Client) moveTo(ctx context.Context, udn string) (g Group, moved bool) {
	if c.network == nil {
		return g, false
	}
	var addresses []string
	_ = search(ctx, c.network, func(address string, _ bool) { // the network may be just about to come back
		if address != c.address && !slices.Contains(addresses, address) && len(addresses) < maxSources {
			addresses = append(addresses, address)
		}
	})
	for _, address := range addresses {
		candidate := NewClient(address)
		g, err := candidate.groupSoon(ctx, udn)
		if candidate.Close(); err == nil {
			c.address = address
			return g, true
		}
	}
	return g, false
}
