package ssdp

import (
	"net/netip"
	"strconv"
	"sync"
	"time"

	"github.com/driftless/driftless/internal/network/lan"
)

const (
	// maxAge is how long control points may remember an announcement: the least that UDA 1.1, 1.2.2 advises.
	maxAge = 30 * time.Minute
	// announceInterval is under half of maxAge, as the same section asks, so that a device outlasts one lost round.
	announceInterval = 12 * time.Minute
	// repeatDelay separates the two copies of each announcement. There are two because UDP is lossy.
	repeatDelay = time.Second
)

var cacheControl = "max-age=" + strconv.Itoa(int(maxAge/time.Second))

// linkAdvertiser announces devices on one link, and answers searches for them there.
type linkAdvertiser struct {
	socket       *linkSocket
	origin       string // the scheme, host and port of the descriptions' URLs
	serverHeader string
	limiter      *replyLimiter

	// Only an interface's primary address announces; its other addresses just answer searches. Announcements reach
	// every subnet on the wire, and GUPnP drops a device that announces a second location which it cannot reach.
	primary bool

	mu      sync.Mutex
	devices map[*Device]*schedule
}

// schedule says when a device is announced next.
type schedule struct {
	timer        *time.Timer
	nextIsRepeat bool // the next announcement is the second copy of the last
}

// advance returns the delay from an announcement that has just been sent to the next one.
func (s *schedule) advance() time.Duration {
	s.nextIsRepeat = !s.nextIsRepeat
	if s.nextIsRepeat {
		return repeatDelay
	}
	return announceInterval - repeatDelay
}

func (a *Advertiser) openLink(link lan.Link, primary bool) (*linkAdvertiser, error) {
	socket, err := openLinkSocket(link, Port, a.log)
	if err != nil {
		return nil, err
	}
	l := &linkAdvertiser{
		socket:       socket,
		origin:       "http://" + netip.AddrPortFrom(link.Prefix.Addr(), a.httpPort).String(),
		serverHeader: a.serverHeader,
		limiter:      a.limiter,
		primary:      primary,
		devices:      map[*Device]*schedule{},
	}
	socket.ignoreMulticasts("NOTIFY")
	socket.receive(l.answerSearch)
	return l, nil
}

func (l *linkAdvertiser) add(d *Device) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.sendAlive(d)
	s := &schedule{}
	s.timer = time.AfterFunc(s.advance(), func() { l.announceOnSchedule(d, s) })
	l.devices[d] = s
}

func (l *linkAdvertiser) announceOnSchedule(d *Device, s *schedule) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.devices[d] != s {
		return // d was removed while the timer fired
	}
	l.sendAlive(d)
	s.timer.Reset(s.advance())
}

func (l *linkAdvertiser) remove(d *Device) {
	l.mu.Lock()
	defer l.mu.Unlock()
	s := l.devices[d]
	if s == nil {
		return
	}
	s.timer.Stop()
	delete(l.devices, d)
	for range 2 { // with no delay between the copies, as the program may be about to exit
		for _, target := range d.targets() {
			l.socket.multicast(l.notification(d, target, byebye))
		}
	}
}

// close tells other hosts that the devices have left this link, so that they forget the old location. Programs on
// this host get no ssdp:byebye, because they still reach the devices through other links.
func (l *linkAdvertiser) close() {
	l.mu.Lock()
	for d, s := range l.devices {
		s.timer.Stop()
		if l.primary {
			for _, target := range d.targets() {
				l.socket.multicastToOtherHosts(l.notification(d, target, byebye))
			}
		}
	}
	clear(l.devices)
	l.mu.Unlock()
	l.socket.close() // waits for answerSearch, which takes l.mu
}

// sendAlive announces d once under each of its targets.
func (l *linkAdvertiser) sendAlive(d *Device) {
	if !l.primary {
		return
	}
	for _, target := range d.targets() {
		l.socket.multicast(l.notification(d, target, alive))
	}
}

// notification writes a NOTIFY datagram, whose kind is alive or byebye (UDA 1.1, 1.2.2 and 1.2.3).
func (l *linkAdvertiser) notification(d *Device, target, kind string) []byte {
	header := []string{"HOST", groupAddr.String(), "NT", target, "NTS", kind, "USN", d.usn(target)}
	if kind == alive {
		header = append(header, "CACHE-CONTROL", cacheControl, "LOCATION", l.location(d), "SERVER", l.serverHeader)
	}
	return formatMessage("NOTIFY * HTTP/1.1", header...)
}

func (l *linkAdvertiser) location(d *Device) string { return l.origin + d.DescriptionPath }
