//go:build e2e

package interop

import (
	"fmt"
	"net"
	"net/http"
	"os"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/driftless/driftless/interop/internal/testbed"
)

// Further addresses of the client's machine. Like all others here, they exist only in the test's namespaces.
const (
	offLink   = "198.51.100.7"
	linkLocal = "169.254.77.7"
)

const subscriptionsOfAHost = 128

func TestTrust(t *testing.T) {
	s, targets := startPlayingTargets(t, "", "")
	for _, address := range []string{offLink, linkLocal} {
		s.IP("addr add " + address + "/32 dev eth0")
		for _, to := range targets {
			to.IP("route add " + address + " via " + s.Address)
		}
	}
	run := func(name string, test func(*rawClient, *testing.T, *target)) {
		for _, to := range targets {
			t.Run(name+"/"+to.Name, func(t *testing.T) { test(s, t, to) })
		}
	}
	checkMusic := listenTo(t, targets)
	run("callbacks stay on the subnet", (*rawClient).callbacksStayOnTheSubnet)
	run("events follow no redirect", (*rawClient).eventsFollowNoRedirect)
	run("subscriptions are capped", (*rawClient).subscriptionsAreCapped)
	run("SSDP answers only neighbours", (*rawClient).ssdpAnswersOnlyNeighbours)
	run("SSDP is rate-limited", (*rawClient).ssdpIsRateLimited)
	t.Run("NTP answers only neighbours", func(t *testing.T) { s.ntpAnswersOnlyNeighbours(t, targets[0]) })
	run("a foreign Host or Origin is refused", (*rawClient).foreignSitesAreRefused)
	run("XML is limited", (*rawClient).xmlIsLimited)
	run("private URLs are refused", (*rawClient).privateURLsAreRefused)
	checkMusic()
	run("nothing leads to a private URL", (*rawClient).nothingLeadsToAPrivateURL) // this replaces the music
}

// mock is a server that counts its requests.
type mock struct {
	url      string
	requests atomic.Int32
}

func startMock(s *testbed.Sockets, address string, handler http.Handler) *mock {
	m := &mock{}
	m.url = s.Serve(address, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		m.requests.Add(1)
		handler.ServeHTTP(w, r)
	}))
	return m
}

var respondOK = http.HandlerFunc(func(http.ResponseWriter, *http.Request) {})

func checkUntouched(t *testing.T, mocks ...*mock) {
	t.Helper()
	for _, m := range mocks {
		if n := m.requests.Load(); n != 0 {
			t.Errorf("%s got %d requests", m.url, n)
		}
	}
}

// checkReachable connects to the mocks, to show that they would get requests if the daemon sent any.
func checkReachable(t *testing.T, from *testbed.Sockets, mocks ...*mock) {
	t.Helper()
	for _, m := range mocks {
		conn, err := from.Dial("", strings.TrimPrefix(m.url, "http://"))
		if err != nil {
			t.Fatal(err)
		}
		conn.Close()
	}
}

func byName(loopbackURL string) string {
	return strings.Replace(loopbackURL, "127.0.0.1", "localhost", 1)
}

func (s *rawClient) callbacksStayOnTheSubnet(t *testing.T, to *target) {
	inside := to.Sockets()
	near := startMock(s.Sockets, s.Address, respondOK)
	far := startMock(s.Sockets, offLink, respondOK)
	loopback := startMock(inside, "127.0.0.1", respondOK)
	checkReachable(t, inside, far, loopback)
	for _, callback := range []string{far.url, loopback.url, byName(loopback.url)} {
		s.expect(t, http.StatusPreconditionFailed, to, to.subscription(callback))
	}
	// A speaker refuses every request from off the link.
	refusal := map[string]int{"hub": http.StatusPreconditionFailed, "kitchen": http.StatusForbidden}[to.Name]
	if status, _ := s.exchange(offLink, to, to.subscription(far.url)); status != refusal {
		t.Errorf("an off-link host that subscribes for itself gets %d", status)
	}
	s.expect(t, http.StatusOK, to, to.subscription(far.url+"><"+loopback.url+"><"+near.url))
	testbed.Eventually(t, "an event", func() bool { return near.requests.Load() > 0 })
	checkUntouched(t, far, loopback)
}

func (s *rawClient) eventsFollowNoRedirect(t *testing.T, to *target) {
	elsewhere := startMock(s.Sockets, s.Address, respondOK)
	redirecting := startMock(s.Sockets, s.Address, http.RedirectHandler(elsewhere.url, http.StatusTemporaryRedirect))
	s.expect(t, http.StatusOK, to, to.subscription(redirecting.url))
	testbed.Eventually(t, "the event to be tried again", func() bool { return redirecting.requests.Load() > 1 })
	checkUntouched(t, elsewhere)
}

// alias returns the client's machine another address on the subnet, at which it counts as another host.
func (s *rawClient) alias(n int) string {
	address := fmt.Sprint("192.168.77.", 200+n)
	s.IP("addr replace " + address + "/24 dev eth0")
	return address
}

func (s *rawClient) subscriptionsAreCapped(t *testing.T, to *target) {
	greedy := s.alias(0)
	listener := startMock(s.Sockets, s.Address, respondOK)
	for i := range subscriptionsOfAHost + 1 {
		want := http.StatusOK
		if i == subscriptionsOfAHost {
			want = http.StatusServiceUnavailable
		}
		if status, body := s.exchange(greedy, to, to.subscription(listener.url)); status != want {
			t.Fatalf("subscription %d gets %d: %s", i+1, status, body)
		}
	}
	s.expect(t, http.StatusOK, to, to.subscription(listener.url))
}

// answersOnlyNeighbours checks that a request is answered on the link, and not from off it. The off-link request
// is sent first each time, so a reply to it would have come by the end.
func (s *rawClient) answersOnlyNeighbours(t *testing.T, request []byte, ports ...*net.UDPAddr) {
	near := s.ListenUDP(s.Address)
	far := s.ListenUDP(offLink)
	for range 3 {
		testbed.Eventually(t, "a neighbour to be answered", func() bool {
			for _, conn := range []*net.UDPConn{far, near} {
				for _, port := range ports {
					if _, err := conn.WriteToUDP(request, port); err != nil {
						t.Fatal(err)
					}
				}
			}
			return receive(near) != nil
		})
	}
	if reply := receive(far); reply != nil {
		t.Errorf("an off-link sender gets %q", reply)
	}
}

func (s *rawClient) ssdpAnswersOnlyNeighbours(t *testing.T, to *target) {
	s.answersOnlyNeighbours(t, ssdpSearch(), to.udpPort(1900))
}

func (s *rawClient) ntpAnswersOnlyNeighbours(t *testing.T, source *target) {
	table, err := os.ReadFile(fmt.Sprintf("/proc/%d/net/udp", source.NamespacePID))
	if err != nil {
		t.Fatal(err)
	}
	var ports []*net.UDPAddr // all the source's UDP ports, one of which serves NTP
	for line := range strings.Lines(string(table)) {
		_, hex, _ := strings.Cut(strings.Fields(line)[1], ":")
		if port, err := strconv.ParseUint(hex, 16, 16); err == nil {
			ports = append(ports, source.udpPort(int(port)))
		}
	}
	const version4Client = 4<<3 | 3
	s.answersOnlyNeighbours(t, append([]byte{version4Client}, make([]byte, 47)...), ports...)
}

func (s *rawClient) ssdpIsRateLimited(t *testing.T, to *target) {
	const searches, burst, perSecond = 1000, 256, 100
	conn := s.ListenUDP(s.alias(1))
	began := time.Now()
	counted := make(chan int)
	go func() {
		replies := 0
		for {
			if _, err := conn.Read(make([]byte, 1)); err != nil {
				counted <- replies
				return
			}
			replies++
		}
	}()
	for i := range searches {
		_, err := conn.WriteToUDP(ssdpSearch(), to.udpPort(1900))
		s.Check(err)
		if i%20 == 0 {
			time.Sleep(time.Millisecond) // or the kernel's buffer would overflow, and do the limiting
		}
	}
	s.answersOnlyNeighbours(t, ssdpSearch(), to.udpPort(1900))
	conn.Close()
	if replies, most := <-counted, burst+int(time.Since(began).Seconds()*perSecond); replies == 0 || replies > most {
		t.Errorf("%d searches get %d replies, not 1 to %d", searches, replies, most)
	}
}

func (s *rawClient) foreignSitesAreRefused(t *testing.T, to *target) {
	for _, request := range []string{
		to.head("GET", to.path+"description.xml"),
		to.post(to.controlPath(), soap("Stop", "")),
		to.head("GET", "/api/v1/status"),
		to.post("/api/v1/control", "{}"),
	} {
		s.expect(t, http.StatusForbidden, to, strings.Replace(request, to.host, "rebound.test", 1))
		s.expect(t, http.StatusForbidden, to, strings.Replace(request, "\r\n", "\r\nOrigin: http://page.test\r\n", 1))
	}
	s.expect(t, http.StatusOK, to, to.head("GET", to.path+"description.xml", "Origin: http://"+to.host))
}

func (s *rawClient) xmlIsLimited(t *testing.T, to *target) {
	// The body is never sent, so the refusal cannot have waited for it.
	s.expect(t, http.StatusRequestEntityTooLarge, to, to.head("POST", to.controlPath(), "Content-Length: 1000000"))
	s.expect(t, http.StatusBadRequest, to,
		to.post(to.controlPath(), soap("Stop", strings.Repeat("<a>", 40)+strings.Repeat("</a>", 40))))
	entity := startMock(s.Sockets, s.Address, respondOK)
	s.expect(t, http.StatusBadRequest, to,
		to.post(to.controlPath(), `<!DOCTYPE a [<!ENTITY e SYSTEM "`+entity.url+`">]>`+soap("Stop", "<a>&e;</a>")))
	checkUntouched(t, entity)
}
