//go:build e2e

package interop

import (
	"net/http"
	"slices"
	"strings"
	"testing"
)

func friendlyNameIn(description string) string {
	_, name, _ := strings.Cut(description, "<friendlyName>")
	name, _, _ = strings.Cut(name, "<")
	return name
}

func TestNetworkNamesBesideAvahi(t *testing.T) {
	t.Parallel()
	l := newLAN(t)
	hub, other, phone := l.machine("hub"), l.machine("other"), l.machine("phone")
	hub.startAvahi()
	phone.startAvahi()
	app := phone.sockets()
	heard := app.overhear()
	first := hub.driftless("source", "--music", t.TempDir())
	first.awaitLog("url=http://driftless.local:7480")
	second := other.driftless("source", "--music", t.TempDir(), "--listen", ":7490")
	second.awaitLog("url=http://driftless-2.local:7490")

	for name, want := range map[string]*machine{"driftless.local": hub, "driftless-2.local": other, "hub.local": hub} {
		for _, asker := range []*machine{phone, hub} {
			if got := asker.must("avahi-resolve", "-4", "--name", name); !strings.Contains(got, want.address) {
				t.Errorf("on the %s, %s is %q, want %s", asker.name, name, got, want.address)
			}
		}
	}
	eventually(t, "a plain resolver to get an answer", func() bool { return app.resolvesTo(hub.address) })
	browser := phone.start("avahi-browse", "--parsable", "--resolve", "_http._tcp")
	browserSees := func(line string) {
		eventually(t, "Avahi to list "+line, func() bool { return strings.Contains(browser.stdout.String(), line) })
	}
	browserSees("driftless-2.local;" + other.address + ";7490")

	for host, want := range map[string]int{"driftless-2.local:7490": http.StatusOK, "driftless.local:7490": http.StatusForbidden} {
		if status, _ := app.getAs(host, "http://"+other.address+":7490/api/v1/status"); status != want {
			t.Errorf("status %d as %s, want %d", status, host, want)
		}
	}
	locations, names := announced(heard, "ssdp:alive", `(?i)LOCATION: (\S+)`), map[string]bool{}
	for location := range locations {
		page := "http://driftless.local:7480"
		if strings.Contains(location, other.address) {
			page = "http://driftless-2.local:7490"
		}
		_, description := app.getAs("", location)
		if !strings.Contains(description, "<presentationURL>"+page+"<") {
			t.Errorf("no way to %s in %s", page, description)
		}
		names[friendlyNameIn(description)] = true
	}
	if len(locations) != 6 || len(names) != 6 || !names["Everywhere"] || !names["Everywhere (driftless-2)"] {
		t.Errorf("%d devices are called %v, want a source, a library and a group on each host", len(locations), names)
	}

	second.terminate()
	browserSees("-;eth0;IPv4;driftless-2;")
}

func TestNetworkSpeakersOfOneNameLeadToThePageAndAllSayByebye(t *testing.T) {
	t.Parallel()
	l := newLAN(t)
	hub, app := l.machine("hub"), l.machine("phone").sockets()
	heard := app.overhear()
	daemons := []*process{
		hub.driftless("speaker", "--lead", "--output", "null", "--name", "pi", "--music", t.TempDir()),
		l.machine("twin").driftless("speaker", "--output", "null", "--name", "pi"),
	}
	eventually(t, "the speakers to be told apart", func() bool { return hub.speakerStatus("pi").Online && hub.speakerStatus("pi-2").Online })
	daemons[0].awaitLog("url=http://driftless.local:7480")
	const devices = 5
	var locations map[string]bool
	eventually(t, "every device to be announced", func() bool {
		locations = announced(heard, "ssdp:alive", `(?i)LOCATION: (\S+)`)
		return len(locations) == devices
	})
	for location := range locations {
		_, description := app.getAs("", location)
		if strings.Contains(description, "driftless speaker") && !strings.Contains(description, "<presentationURL>http://"+hub.address+":7480<") {
			t.Errorf("no way to the page in %s", description)
		}
	}
	for _, daemon := range daemons {
		daemon.terminate()
	}
	eventually(t, "a byebye from every device", func() bool { return len(announced(heard, "ssdp:byebye", `USN: (uuid:[-\w]+)`)) == devices })
}

func TestNetworkSourcesThatDisagreeSettleOnTheNamesThatAppsSee(t *testing.T) {
	t.Parallel()
	l := newLAN(t)
	app := l.machine("phone").sockets()
	heard := app.overhear()
	twins, hubs := []*machine{l.machine("one"), l.machine("two")}, []*machine{l.machine("hub"), l.machine("other")}
	startTwin := func(i int) *process { return twins[i].driftless("speaker", "--output", "null", "--name", "pi") }
	// Each source meets another twin first, and so would leave the plain name to that one.
	for i, hub := range hubs {
		twin, source := startTwin(i), hub.driftless("source")
		source.awaitLog("speaker found")
		twin.terminate()
		source.terminate()
	}
	running := []*process{startTwin(0), startTwin(1)}
	for _, hub := range hubs {
		hub.driftless("source")
	}
	agreed := func() bool {
		addresses := map[string]string{}
		for location := range announced(heard, "ssdp:alive", `(?i)LOCATION: (\S+)`) {
			for _, twin := range twins {
				if strings.Contains(location, twin.address+":") {
					_, description := app.getAs("", location)
					addresses[friendlyNameIn(description)] = twin.address
				}
			}
		}
		return !slices.ContainsFunc(hubs, func(hub *machine) bool {
			first, second := hub.speakerStatus("pi"), hub.speakerStatus("pi-2")
			return !first.Online || !second.Online || first.Address != addresses["pi"] || second.Address != addresses["pi-2"]
		})
	}
	for _, twin := range running {
		twin.awaitLog("ready")
	}
	eventually(t, "both sources and the apps to agree", agreed)

	var logs string
	for i, twin := range running {
		twin.terminate()
		again := startTwin(i)
		again.awaitLog("ready")
		logs += again.stderr.String()
	}
	if !strings.Contains(logs, "name=pi ") || !strings.Contains(logs, "name=pi-2 ") {
		t.Errorf("after a restart the speakers say %s", logs)
	}
}
