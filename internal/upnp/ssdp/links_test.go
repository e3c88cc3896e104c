package ssdp

import (
	"errors"
	"log/slog"
	"net"
	"net/netip"
	"strings"
	"testing"

	"github.com/driftless/driftless/internal/network/lan"
	"github.com/driftless/driftless/internal/upnp/internal/check"
)

type closeFunc func()

func (f closeFunc) close() { f() }

func linkAt(prefix string) lan.Link {
	return lan.Link{Interface: net.Interface{Name: "eth0"}, Prefix: netip.MustParsePrefix(prefix)}
}

func TestLinksAreFollowed(t *testing.T) {
	a := linkAt("192.0.2.1/24")
	b := linkAt("192.0.2.2/24")
	var history []string
	open := func(link lan.Link) (closeFunc, error) {
		history = append(history, "+"+link.Prefix.Addr().String())
		return func() { history = append(history, "-"+link.Prefix.Addr().String()) }, nil
	}
	set := newLinkSet[closeFunc](discard, "")
	check.Must(t, set.start([]lan.Link{a}, open))
	for _, links := range [][]lan.Link{{a}, {b}, nil} {
		set.update(links, open)
	}
	check.Equal(t, "history", strings.Join(history, " "), "+192.0.2.1 -192.0.2.1 +192.0.2.2 -192.0.2.2")
}

func TestALinkThatCannotBeOpenedIsReportedOnce(t *testing.T) {
	good := linkAt("192.0.2.1/24")
	bad := linkAt("192.0.2.2/24")
	open := func(link lan.Link) (closeFunc, error) {
		if link.Prefix == bad.Prefix {
			return nil, errors.ErrUnsupported
		}
		return func() {}, nil
	}
	var log strings.Builder
	set := newLinkSet[closeFunc](slog.New(slog.NewTextHandler(&log, nil)), "cannot open")

	err := set.start([]lan.Link{bad}, open)
	check.Equal(t, "with no other link, the failure is returned", errors.Is(err, errors.ErrUnsupported), true)
	check.Equal(t, "the log then", log.String(), "")

	check.Must(t, set.start([]lan.Link{good, bad}, open))
	set.update([]lan.Link{good, bad}, open)
	check.Equal(t, "warnings", strings.Count(log.String(), "level=WARN"), 1)
	check.Contains(t, log.String(), "cannot open", "interface=eth0", "address=192.0.2.2", "unsupported operation")
}

func TestOnlyOneAddressOfAnInterfaceIsAnnounced(t *testing.T) {
	var links []lan.Link
	for i, prefix := range []string{"169.254.0.1/16", "192.0.2.1/24", "198.51.100.1/24", "169.254.0.2/16"} {
		link := linkAt(prefix)
		link.Interface.Index = i / 3 // the last is alone on its interface
		links = append(links, link)
	}
	for i, want := range []bool{false, true, false, true} {
		check.Equal(t, links[i].Prefix.String(), isPrimary(links[i], links), want)
	}
}
