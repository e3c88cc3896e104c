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
)

// pair is a group whose members change.
const pair = "Pair"

// apps are several users of one house. A command may fail during a storm, so they go on regardless.
type apps struct {
	*chaos
	client   http.Client
	tracks   []string // the first is sound; of the rest, one hangs and one is missing
	hangs    string
	speakers []*target

	mu                sync.Mutex
	hosts             map[*machine]string
	diary             strings.Builder
	stormEnds         <-chan struct{}
	requests, granted int // since the storm began
	// What each setting may now be. A command that was not confirmed may yet take effect, until the storm ends.
	confirmed map[string]string
	doubtful  map[string][]string
}

func newApps(c *chaos, phone *machine) *apps {
	s := &stranger{sockets: phone.sockets()}
	dial := func(_ context.Context, _, to string) (net.Conn, error) {
		return (&net.Dialer{Control: s.swap, Timeout: 2 * time.Second}).Dial("tcp4", to)
	}
	a := &apps{chaos: c, client: http.Client{Transport: &http.Transport{DialContext: dial, DisableKeepAlives: true}, Timeout: 4 * time.Second}}
	s.probe("long.wav", 48000, 2*time.Minute, tone)
	s.probe("other.wav", 44100, time.Minute, 1300)
	s.probe("short.wav", 48000, time.Second, 700)
	files := s.serveFiles()
	a.hangs = s.serve(s.address, http.HandlerFunc(a.hang))
	a.tracks = []string{files + "/long.wav", files + "/long.wav", files + "/other.wav", files + "/other.wav", files + "/short.wav", files + "/missing.wav", a.hangs + "/hangs.wav"}
	for _, v := range c.rooms {
		to := &target{machine: v.machine}
		s.locate(to)
		a.speakers = append(a.speakers, to)
	}
	a.findHosts()
	c.t.Cleanup(func() {
		if c.t.Failed() {
			c.t.Log("the last storm:\n" + a.diary.String())
		}
	})
	return a
}

func (a *apps) findHosts() {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.hosts = map[*machine]string{}
	for _, v := range a.victims() {
		a.hosts[v.machine] = v.address
	}
}

func (a *apps) note(format string, values ...any) {
	a.mu.Lock()
	defer a.mu.Unlock()
	fmt.Fprintln(&a.diary, time.Now().UTC().Format("15:04:05.000"), fmt.Sprintf(format, values...))
}

func (a *apps) count(err error) {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.requests++
	if err == nil {
		a.granted++
	}
}

func (a *apps) begin(storm context.Context) {
	a.confirmed, a.doubtful = chosenSettings(a.hub.status()), map[string][]string{}
	a.mu.Lock()
	defer a.mu.Unlock()
	a.diary.Reset()
	a.requests, a.granted = 0, 0
	a.stormEnds = storm.Done()
}

// hang is a media server and a subscriber that answer only after the storm.
func (a *apps) hang(w http.ResponseWriter, _ *http.Request) {
	a.mu.Lock()
	ends := a.stormEnds
	a.mu.Unlock()
	<-ends
	w.WriteHeader(http.StatusNotFound)
}

// send makes a request of a machine, wherever that is now.
func (a *apps) send(to *machine, method, portAndPath, body, summary string, header ...string) (err error) {
	a.mu.Lock()
	host := a.hosts[to]
	a.mu.Unlock()
	defer func(began time.Time) {
		a.count(err)
		a.note("%s %s: %v, after %.1f s", to.name, summary, err, time.Since(began).Seconds())
	}(time.Now())
	request, err := http.NewRequestWithContext(a.t.Context(), method, "http://"+host+":"+portAndPath, strings.NewReader(body))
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
	if text, _ := io.ReadAll(response.Body); response.StatusCode != http.StatusOK {
		return fmt.Errorf("%s", strings.TrimSpace(string(text[max(0, len(text)-200):])))
	}
	return nil
}

func (a *apps) post(route string, request any) error {
	body, _ := json.Marshal(request)
	return a.send(a.hub.machine, http.MethodPost, "7480/api/v1/"+route, string(body), route+" "+string(body), "Content-Type", "application/json")
}

func pick[T any](random *rand.Rand, choices ...T) T { return choices[random.IntN(len(choices))] }

func (a *apps) all() []func(*rand.Rand) {
	group := func(random *rand.Rand) {
		udn := a.first.groups[pick(random, api.Everywhere, pair)].udn
		a.dlna(random, a.hub.machine, "7480/upnp/"+strings.TrimPrefix(udn, "uuid:")+"/", true)
	}
	speaker := func(random *rand.Rand) {
		to := pick(random, a.speakers...)
		_, port, _ := strings.Cut(to.host, ":")
		a.dlna(random, to.machine, port+to.path, false)
	}
	return []func(*rand.Rand){a.listener, a.owner, group, speaker}
}

// listener plays through the API.
func (a *apps) listener(random *rand.Rand) {
	to := pick(random, "", "", pair, "attic", "kitchen,attic")
	switch random.IntN(5) {
	case 0, 1:
		_ = a.post("play", api.Play{To: to, Tracks: []api.Track{{URL: pick(random, a.tracks...)}, {URL: a.tracks[0]}}})
	case 2:
		_ = a.post("volume", api.SetVolume{To: to, Level: new(60 + random.IntN(41)), Muted: pick(random, nil, nil, new(false), new(true))})
	default:
		command := pick(random, api.Pause, api.Resume, api.Resume, api.Seek, api.Next, api.Stop)
		_ = a.post("control", api.Control{To: to, Command: command, Seconds: 20 * random.Float64()})
	}
}

// dlna plays on a renderer. It pauses only groups, as the status does not say if a speaker by itself is paused.
func (a *apps) dlna(random *rand.Rand, on *machine, device string, isGroup bool) {
	call := func(action, content string) {
		_ = a.send(on, http.MethodPost, device+transport+"/control", soap(action, content), device[:min(len(device), 18)]+" "+action+content)
	}
	switch random.IntN(8) {
	case 0, 1:
		call("SetAVTransportURI", "<CurrentURI>"+pick(random, a.tracks[:len(a.tracks)-1]...)+"</CurrentURI>")
		call("Play", "")
	case 2:
		call("Seek", fmt.Sprintf("<Unit>REL_TIME</Unit><Target>0:00:%02d</Target>", random.IntN(20)))
	case 3:
		call(map[bool]string{true: "Pause", false: "Stop"}[isGroup], "")
	case 4:
		level := 60 + random.IntN(41)
		_ = a.send(on, http.MethodPost, device+"RenderingControl/control", setVolume(level), fmt.Sprint("SetVolume ", level))
	case 5:
		_ = a.send(on, "SUBSCRIBE", device+transport+"/event", "", "SUBSCRIBE", "NT", "upnp:event", "CALLBACK", "<"+a.hangs+">")
	default:
		call("GetPositionInfo", "")
	}
}

// owner is alone in changing settings, so it knows what they may be.
func (a *apps) owner(random *rand.Rand) {
	var key, value string
	var err error
	switch name := pick(random, a.rooms...).name; random.IntN(4) {
	case 0:
		members := pick(random, []string{"kitchen", "study"}, []string{"attic", "study"}, []string{"attic"})
		key, value, err = pair, fmt.Sprint(members), a.post("group", api.SetGroup{Name: pair, Speakers: members})
	case 1:
		value = pick(random, api.RTP, api.RTP, api.RTPTS, api.HTTP)
		key, err = name+"'s transport", a.post("speaker", api.SetSpeaker{Speaker: name, Transport: &value})
	default:
		delay := float64(random.IntN(5000))
		key, value, err = name+"'s delay", fmt.Sprint(delay), a.post("speaker", api.SetSpeaker{Speaker: name, DelayUS: &delay})
	}
	if err == nil {
		a.confirmed[key] = value
	} else if !strings.Contains(err.Error(), "cannot save") {
		a.doubtful[key] = append(a.doubtful[key], value)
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
		if value != a.confirmed[key] && !slices.Contains(a.doubtful[key], value) {
			a.t.Errorf("%s is %s, not %s or one of %v", key, value, a.confirmed[key], a.doubtful[key])
		}
	}
}
