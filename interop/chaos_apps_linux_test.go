//go:build e2e

package interop

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"math/rand/v2"
	"net"
	"net/http"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/driftless/driftless/internal/api"
	"github.com/driftless/driftless/interop/internal/testbed"
)

// pair is the name of a group whose members change.
const pair = "Pair"

// apps simulates several users at once. A command may fail during a storm, so they log errors and carry on.
type apps struct {
	*chaos
	client   http.Client
	tracks   []string // the first plays; the last two are missing and hang
	hangs    string
	speakers []*target

	mu                  sync.Mutex
	hosts               map[*testbed.Machine]string
	log                 strings.Builder
	stormEnds           <-chan struct{}
	requests, succeeded int // since the storm began
	// The values that each setting may have. A command that got no reply may still take effect until the storm ends.
	confirmed   map[string]string
	unconfirmed map[string][]string
}

func newApps(c *chaos, phone *testbed.Machine) *apps {
	s := &rawClient{Sockets: phone.Sockets()}
	dial := func(_ context.Context, _, to string) (net.Conn, error) {
		return (&net.Dialer{Control: s.Control, Timeout: 2 * time.Second}).Dial("tcp4", to)
	}
	a := &apps{chaos: c}
	a.client.Transport = &http.Transport{DialContext: dial, DisableKeepAlives: true}
	a.client.Timeout = 4 * time.Second
	s.WriteProbe("long.wav", 48000, 2*time.Minute, tone)
	s.WriteProbe("other.wav", 44100, time.Minute, 1300)
	s.WriteProbe("short.wav", 48000, time.Second, 700)
	files := s.ServeFiles()
	a.hangs = s.Serve(s.Address, http.HandlerFunc(a.hang))
	a.tracks = []string{
		files + "/long.wav", files + "/long.wav", files + "/other.wav", files + "/other.wav", files + "/short.wav",
		files + "/missing.wav", a.hangs + "/hangs.wav",
	}
	for _, v := range c.rooms {
		to := &target{Machine: v.Machine}
		s.locate(to)
		a.speakers = append(a.speakers, to)
	}
	a.findHosts()
	c.t.Cleanup(func() {
		if c.t.Failed() {
			c.t.Log("the last storm:\n" + a.log.String())
		}
	})
	return a
}

func (a *apps) findHosts() {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.hosts = map[*testbed.Machine]string{}
	for _, v := range a.allHosts() {
		a.hosts[v.Machine] = v.Address
	}
}

func (a *apps) logf(format string, values ...any) {
	a.mu.Lock()
	defer a.mu.Unlock()
	fmt.Fprintln(&a.log, time.Now().UTC().Format("15:04:05.000"), fmt.Sprintf(format, values...))
}

func (a *apps) count(err error) {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.requests++
	if err == nil {
		a.succeeded++
	}
}

func (a *apps) begin(storm context.Context) {
	a.confirmed = chosenSettings(a.hub.Status())
	a.unconfirmed = map[string][]string{}
	a.mu.Lock()
	defer a.mu.Unlock()
	a.log.Reset()
	a.requests, a.succeeded = 0, 0
	a.stormEnds = storm.Done()
}

// hang is a media server and an event subscriber that answers only when the storm has ended.
func (a *apps) hang(w http.ResponseWriter, _ *http.Request) {
	a.mu.Lock()
	ends := a.stormEnds
	a.mu.Unlock()
	<-ends
	w.WriteHeader(http.StatusNotFound)
}

// send makes a request to a machine at its present address, and logs the outcome.
func (a *apps) send(to *testbed.Machine, method, portAndPath, body, summary string, header ...string) (err error) {
	a.mu.Lock()
	host := a.hosts[to]
	a.mu.Unlock()
	defer func(began time.Time) {
		a.count(err)
		a.logf("%s %s: %v, after %.1f s", to.Name, summary, err, time.Since(began).Seconds())
	}(time.Now())
	request, err := http.NewRequestWithContext(a.t.Context(), method, "http://"+host+":"+portAndPath,
		strings.NewReader(body))
	if err != nil {
		return err
	}
	for i := 0; i < len(header); i += 2 {
		request.Header.Set(header[i], header[i+1])
	}
	response, err := a.client.Do(request)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	text, _ := io.ReadAll(response.Body) // the status decides; the text only explains it
	if response.StatusCode != http.StatusOK {
		return fmt.Errorf("%s", strings.TrimSpace(string(text[max(0, len(text)-200):])))
	}
	return nil
}

func (a *apps) post(route string, request any) error {
	body, err := json.Marshal(request)
	if err != nil {
		return err
	}
	return a.send(a.hub.Machine, http.MethodPost, "7480/api/v1/"+route, string(body), route+" "+string(body),
		"Content-Type", "application/json")
}

func pick[T any](random *rand.Rand, choices ...T) T { return choices[random.IntN(len(choices))] }

func (a *apps) all() []func(*rand.Rand) {
	group := func(random *rand.Rand) {
		udn := a.first.groups[pick(random, api.Everywhere, pair)].udn
		a.useDLNA(random, a.hub.Machine, "7480/upnp/"+strings.TrimPrefix(udn, "uuid:")+"/", true)
	}
	speaker := func(random *rand.Rand) {
		to := pick(random, a.speakers...)
		_, port, _ := strings.Cut(to.host, ":")
		a.useDLNA(random, to.Machine, port+to.path, false)
	}
	return []func(*rand.Rand){a.useAPI, a.changeSetting, group, speaker}
}

// useAPI sends a random playback command through the API. It drops errors, which send has logged and counted.
func (a *apps) useAPI(random *rand.Rand) {
	to := pick(random, "", "", pair, "attic", "kitchen,attic")
	switch random.IntN(5) {
	case 0, 1:
		_ = a.post("play", api.Play{To: to, Tracks: []api.Track{{URL: pick(random, a.tracks...)}, {URL: a.tracks[0]}}})
	case 2:
		_ = a.post("volume", api.SetVolume{
			To: to, Level: new(60 + random.IntN(41)), Muted: pick(random, nil, nil, new(false), new(true)),
		})
	default:
		command := pick(random, api.Pause, api.Resume, api.Resume, api.Seek, api.Next, api.Stop)
		_ = a.post("control", api.Control{To: to, Command: command, Seconds: 20 * random.Float64()})
	}
}

// useDLNA sends a random DLNA action to a renderer, and drops errors as useAPI does. It pauses only groups, as the
// status does not show whether a speaker that plays by itself is paused.
func (a *apps) useDLNA(random *rand.Rand, on *testbed.Machine, device string, isGroup bool) {
	call := func(action, content string) {
		_ = a.send(on, http.MethodPost, device+transport+"/control", soap(action, content),
			device[:min(len(device), 18)]+" "+action+content)
	}
	switch random.IntN(8) {
	case 0, 1:
		call("SetAVTransportURI", "<CurrentURI>"+pick(random, a.tracks[:len(a.tracks)-1]...)+"</CurrentURI>")
		call("Play", "")
	case 2:
		call("Seek", fmt.Sprintf("<Unit>REL_TIME</Unit><Target>0:00:%02d</Target>", random.IntN(20)))
	case 3:
		if isGroup {
			call("Pause", "")
		} else {
			call("Stop", "")
		}
	case 4:
		level := 60 + random.IntN(41)
		_ = a.send(on, http.MethodPost, device+"RenderingControl/control", setVolume(level),
			fmt.Sprint("SetVolume ", level))
	case 5:
		_ = a.send(on, "SUBSCRIBE", device+transport+"/event", "", "SUBSCRIBE", "NT", "upnp:event", "CALLBACK",
			"<"+a.hangs+">")
	default:
		call("GetPositionInfo", "")
	}
}

// changeSetting changes a random setting. Nothing else changes settings, so this knows what values they may have.
func (a *apps) changeSetting(random *rand.Rand) {
	var key, value string
	var err error
	name := pick(random, a.rooms...).Name
	switch random.IntN(4) {
	case 0:
		members := pick(random, []string{"kitchen", "study"}, []string{"attic", "study"}, []string{"attic"})
		key = pair
		value = fmt.Sprint(members)
		err = a.post("group", api.SetGroup{Name: pair, Speakers: members})
	case 1:
		value = pick(random, api.RTP, api.RTP, api.RTPTS, api.HTTP)
		key = name + "'s transport"
		err = a.post("speaker", api.SetSpeaker{Speaker: name, Transport: &value})
	default:
		delay := float64(random.IntN(5000))
		key = name + "'s delay"
		value = fmt.Sprint(delay)
		err = a.post("speaker", api.SetSpeaker{Speaker: name, DelayUS: &delay})
	}
	if err == nil {
		a.confirmed[key] = value
	} else if !strings.Contains(err.Error(), "cannot save") {
		a.unconfirmed[key] = append(a.unconfirmed[key], value)
	}
}

func chosenSettings(status api.Status) map[string]string {
	chosen := map[string]string{pair: settingsOf(status).groups[pair].rest}
	for _, s := range status.Speakers {
		chosen[s.Name+"'s transport"], chosen[s.Name+"'s delay"] = s.Transport, fmt.Sprint(s.DelayUS)
	}
	return chosen
}

func (a *apps) checkSettings(status api.Status) {
	a.t.Helper()
	for key, value := range chosenSettings(status) {
		if value != a.confirmed[key] && !slices.Contains(a.unconfirmed[key], value) {
			a.t.Errorf("%s is %s, not %s or one of %v", key, value, a.confirmed[key], a.unconfirmed[key])
		}
	}
}
