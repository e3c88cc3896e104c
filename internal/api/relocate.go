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
	// answerTimeout is how long a source that is being followed has to answer.
	answerTimeout = 3 * time.Second
	// moveTimeout allows for a new address to be given out, and for the source to notice it.
	moveTimeout = 20 * time.Second
	maxSources  = 8 // that are asked after one search
)

// followedGroup is Group for a source whose address, or this host's, may change meanwhile.
func (c *Client) followedGroup(ctx context.Context, udn string) (Group, error) {
	began := time.Now()
	for {
		g, err := c.groupWithTimeout(ctx, udn)
		if !errors.As(err, new(noAnswerError)) || ctx.Err() != nil {
			return g, err
		}
		if g, moved := c.moveTo(ctx, udn); moved {
			return g, nil
		}
		// A refusal comes from a host that is still there, so its source has ended.
		if errors.Is(err, syscall.ECONNREFUSED) || time.Since(began) > moveTimeout || !wake.After(ctx, FollowInterval) {
			return g, err
		}
	}
}

func (c *Client) groupWithTimeout(ctx context.Context, udn string) (Group, error) {
	ctx, cancel := context.WithTimeout(ctx, answerTimeout)
	defer cancel()
	g, err := c.Group(ctx, udn)
	if err != nil && ctx.Err() != nil { // also in the middle of an answer
		err = noAnswerError{c.address, ctx.Err()}
	}
	return g, err
}

// moveTo points the client at the source that has a group, if that is at another address now.
func (c *Client) moveTo(ctx context.Context, udn string) (g Group, moved bool) {
	if c.network == nil {
		return g, false
	}
	var addresses []string
	// A search that fails finds nothing, and the caller tries again: the network may be about to come back.
	_ = search(ctx, c.network, func(address string, _ bool) {
		if address != c.address && !slices.Contains(addresses, address) && len(addresses) < maxSources {
			addresses = append(addresses, address)
		}
	})
	for _, address := range addresses {
		candidate := NewClient(address)
		g, err := candidate.groupWithTimeout(ctx, udn)
		candidate.Close()
		if err == nil {
			c.address = address
			return g, true
		}
	}
	return g, false
}
