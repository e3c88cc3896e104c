package controlpoint

import (
	"context"
	"math"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/driftless/driftless/internal/api"
	"github.com/driftless/driftless/internal/text/label"
	"github.com/driftless/driftless/internal/timing/clock"
	"github.com/driftless/driftless/internal/upnp"
	"github.com/driftless/driftless/scpd"
)

// maxGroups bounds the devices that anyone on the network can have a source announce.
const maxGroups = 64

// maxOffset, with the longest latency, is within what is kept of a live input.
const maxOffset = 4 * time.Second

func (s commands) SetGroup(ctx context.Context, request api.SetGroup) error {
	if request.StreamAddress != nil || request.StreamFormat != nil {
		return s.setStream(request)
	}
	if request.OffsetMS != nil {
		return s.setOffset(request)
	}
	if strings.EqualFold(request.Name, api.Everywhere) {
		return api.Errorf(http.StatusBadRequest, "%s always holds every speaker: choose another name", api.Everywhere)
	}
	named := func(v groupSettings) bool { return strings.EqualFold(v.Name, request.Name) }
	if request.Remove {
		return s.change(func(all *settings) error {
			if !slices.ContainsFunc(all.Groups, named) {
				return noGroup(request.Name)
			}
			all.Groups = slices.DeleteFunc(all.Groups, named)
			return nil
		})
	}
	if err := label.CheckName(request.Name); err != nil {
		return api.Errorf(http.StatusBadRequest, "%v", err)
	}
	t, err := s.target(ctx, strings.Join(request.Speakers, ",")+",") // a list, even of one group
	if err != nil {
		return err
	}
	if err := s.welcome(ctx, request.Name, t.speakers); err != nil {
		return err
	}
	return s.change(func(all *settings) error {
		i := slices.IndexFunc(all.Groups, named)
		if i < 0 && len(all.Groups) > maxGroups {
			return api.Errorf(http.StatusConflict, "there are %d groups already: remove one first", maxGroups)
		} else if i < 0 {
			i, all.Groups = len(all.Groups), append(all.Groups, groupSettings{UDN: upnp.NewUDN()})
		}
		all.Groups[i].Name, all.Groups[i].Speakers = request.Name, nil
		for _, sp := range t.speakers {
			all.Groups[i].Speakers = append(all.Groups[i].Speakers, sp.udn)
		}
		return all.checkTelevisions()
	})
}

func (s *Source) setOffset(request api.SetGroup) error {
	if request.Remove || request.Speakers != nil || math.Abs(*request.OffsetMS) > float64(maxOffset.Milliseconds()) {
		return api.Errorf(http.StatusBadRequest, "an offset is set by itself, and is at most %v either way", maxOffset)
	}
	return s.editGroup(request.Name, func(v *groupSettings) { v.Offset = clock.Seconds(*request.OffsetMS / 1e3) })
}

func (s *Source) editGroup(name string, edit func(*groupSettings)) error {
	return s.change(func(all *settings) error {
		i := slices.IndexFunc(all.Groups, func(v groupSettings) bool { return strings.EqualFold(v.Name, name) })
		if i < 0 {
			return noGroup(name)
		}
		edit(&all.Groups[i])
		return nil
	})
}

func noGroup(name string) error {
	return api.Errorf(http.StatusNotFound, "there is no group %q: `driftless status` lists them", name)
}

// welcome checks a group's name, and offers its volume to the speakers that have never had one.
func (s *Source) welcome(ctx context.Context, name string, speakers []*speaker) error {
	s.mu.Lock()
	g, namesake := s.groupNamed(name), s.speakerNamed(name)
	s.mu.Unlock()
	if namesake != nil {
		return api.Errorf(http.StatusConflict, "%q is the name of a speaker: choose another for the group", name)
	}
	if g != nil && g.mixer.Load().saved != nil {
		level := strconv.Itoa(g.mixer.Load().volume().Level)
		// One that is away is offered it when it is back.
		each(speakers, func(sp *speaker) error { return sp.adjust(ctx, scpd.Playout, "OfferVolume", "Volume", level) })
	}
	return nil
}
