package fetch

import (
	"errors"
	"net/netip"
	"strings"
	"testing"
)

// These addresses are only checked, never dialled.
func TestRemoteOnlyChecksEveryFormOfAddress(t *testing.T) {
	for allowed, addrs := range map[bool]string{
		true: "192.168.1.5 10.0.0.1 192.0.2.1 ::ffff:192.168.1.5 2001:db8::1 fd00::1 64:ff9b::192.0.2.1",
		false: `127.0.0.1 127.9.9.9 0.0.0.0 0.1.2.3 169.254.7.7 224.0.0.1 255.255.255.255 :: ::1 ::1%lo fe80::1
			fe80::1%eth0 ff02::1 ::ffff:127.0.0.1 ::ffff:0.0.0.0 ::ffff:169.254.7.7 ::127.0.0.1 ::ffff:0:127.0.0.1
			64:ff9b::169.254.7.7 2002:7f00:1::1`,
	} {
		for addr := range strings.FieldsSeq(addrs) {
			target := netip.AddrPortFrom(netip.MustParseAddr(addr), 80)
			if err := RemoteOnly.check(target); (err == nil) != allowed {
				t.Errorf("RemoteOnly says %v for %s", err, addr)
			}
			if err := Anywhere.check(target); err != nil {
				t.Errorf("Anywhere says %v for %s", err, addr)
			}
		}
	}
}

func TestRemoteOnlyNeverReachesLoopback(t *testing.T) {
	s := serve(t, withRanges("a"))
	for _, host := range []string{"127.0.0.1", "localhost", "[::ffff:127.0.0.1]"} {
		_, err := Open(t.Context(), strings.Replace(s.URL, "127.0.0.1", host, 1), RemoteOnly)
		if !errors.Is(err, errOutOfScope) {
			t.Errorf("%s gave %v", host, err)
		}
	}
	s.checkRequests(t, 0)
}

// treatingAsRemote makes one loopback server count as another host.
func treatingAsRemote(remote *server) *client {
	c := newClient(testTimeouts)
	is := func(addr netip.AddrPort) bool { return addr.String() == remote.Listener.Addr().String() }
	c.check = func(scope Scope, target netip.AddrPort) error {
		if is(target) {
			return nil
		}
		return scope.check(target)
	}
	c.scopeOf = func(server netip.AddrPort) Scope {
		return map[bool]Scope{true: RemoteOnly, false: Anywhere}[is(server)]
	}
	return c
}

func TestARedirectFromAnotherHostIsRemoteOnly(t *testing.T) {
	private := serve(t, withRanges("a"))
	remote := serve(t, redirect(private.URL))
	for _, scope := range []Scope{RemoteOnly, Anywhere} {
		if _, err := treatingAsRemote(remote).open(t.Context(), remote.URL, scope); !errors.Is(err, errOutOfScope) {
			t.Errorf("got %v", err)
		}
	}
	remote.checkRequests(t, 2)
	private.checkRequests(t, 0)
}

func TestABodyFromAnotherHostIsRemoteOnly(t *testing.T) {
	remote := serve(t, withRanges("a"))
	for url, want := range map[string]Scope{
		remote.URL: RemoteOnly, serve(t, redirect(remote.URL)).URL: RemoteOnly,
		serve(t, redirect("/b"), withRanges("a")).URL: Anywhere,
	} {
		resource, err := treatingAsRemote(remote).open(t.Context(), url, Anywhere)
		if err != nil {
			t.Fatal(err)
		}
		resource.Body.Close()
		if resource.Scope != want {
			t.Errorf("%s has the scope %d, want %d", url, resource.Scope, want)
		}
	}
}

func TestScopeOf(t *testing.T) {
	for addr, want := range map[netip.Addr]Scope{
		netip.MustParseAddr("127.0.0.1"): Anywhere, netip.IPv6Loopback(): Anywhere,
		netip.MustParseAddr("203.0.113.77"): RemoteOnly, {}: RemoteOnly,
	} {
		if got := ScopeOf(addr); got != want {
			t.Errorf("%s has the scope %d, want %d", addr, got, want)
		}
	}
}
