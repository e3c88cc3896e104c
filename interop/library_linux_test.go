//go:build e2e

package interop

import (
	"bufio"
	"encoding/xml"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/api"
	"github.com/driftless/driftless/internal/testutil/tagtest"
	"github.com/driftless/driftless/internal/text/label"
)

const contentDirectory = "ContentDirectory"

type didlObject struct {
	ID       string `xml:"id,attr"`
	ParentID string `xml:"parentID,attr"`
	Title    string `xml:"title"`
	Resource struct {
		URL      string `xml:",chardata"`
		Protocol string `xml:"protocolInfo,attr"`
	} `xml:"res"`
}

// libraryApp is GUPnP, browsing.
type libraryApp struct{ *app }

func (a libraryApp) list(action string, args ...string) (objects []didlObject, total string) {
	a.t.Helper()
	reply := a.ask("call", contentDirectory, action, append(args, "Filter", "*"), []string{"Result", "NumberReturned", "TotalMatches"})
	var document struct {
		Objects []didlObject `xml:",any"`
	}
	if err := xml.Unmarshal([]byte(reply["Result"]), &document); err != nil || fmt.Sprint(len(document.Objects)) != reply["NumberReturned"] {
		a.t.Fatalf("%s %v gives %v (%v)", action, args, reply, err)
	}
	return document.Objects, reply["TotalMatches"]
}

func (a libraryApp) children(id string, more ...string) (objects []didlObject, total string) {
	return a.list("Browse", append([]string{"ObjectID", id, "BrowseFlag", "BrowseDirectChildren"}, more...)...)
}

// at follows titles from the root, and asks for the metadata of each as Samsung's televisions do (S02).
func (a libraryApp) at(titles ...string) didlObject {
	a.t.Helper()
	here := didlObject{ID: "0"}
	for _, title := range titles {
		children, _ := a.children(here.ID, "RequestedCount", "5000") // S06
		i := slices.IndexFunc(children, func(o didlObject) bool { return o.Title == title && o.ParentID == here.ID })
		if i < 0 {
			a.t.Fatalf("%s is not among %v", title, children)
		}
		here = children[i]
		if own, total := a.list("Browse", "ObjectID", here.ID, "BrowseFlag", "BrowseMetadata"); total != "1" || own[0] != here {
			a.t.Errorf("the metadata of %v is %v", here, own)
		}
	}
	return here
}

func TestAnAppBrowsesAndPlaysTheLibrary(t *testing.T) {
	t.Parallel()
	command, l := gupnpCommand(t), newLAN(t)
	kitchen, hub, phone := l.room("kitchen", 80, ""), l.machine("hub"), l.machine("phone")
	for i, title := range []string{`Zero "0" & <less>`, "Jóga", "Army of Me"} {
		hub.write(fmt.Sprintf("music/post/%d.flac", 9-i), tagtest.FLAC("TITLE="+title, "ARTIST=Björk", "ALBUM=Post", fmt.Sprint("TRACKNUMBER=", i+1)))
	}
	hub.probe("more/Tone.wav", 44100, patience, tone)
	start := func() *process {
		p := hub.driftless("source", "--music", "music", "--music", "more", "--state-dir", "state")
		eventually(t, "the scan", func() bool { return strings.Count(p.stderr.String(), " ready") == 2 }) // the library, and the source
		return p
	}
	source := start()
	hostname, _ := os.Hostname()
	phone.env = append(phone.env, "PYTHONDONTWRITEBYTECODE=1")
	browser, remote := libraryApp{phone.app([]string{command[0], driverPath(t, "gupnp_browser.py"), command[2]})}, phone.app(command)
	browser.ask("find", label.Name("Music on "+hostname))
	browser.lists(browser.ask("describe", contentDirectory)["actions"], "Browse", "Search", "X_GetFeatureList")

	album := browser.at("Artists", "Björk", "Post")
	var titles []string
	for i := range 4 { // S04
		page, total := browser.children(album.ID, "StartingIndex", fmt.Sprint(i), "RequestedCount", "1", "SortCriteria", "+upnp:originalTrackNumber,+dc:title,+x:unknown")
		if total != "3" {
			t.Errorf("the album has %s tracks", total)
		}
		for _, o := range page {
			titles = append(titles, o.Title)
		}
	}
	if !slices.Equal(titles, []string{`Zero "0" & <less>`, "Jóga", "Army of Me"}) {
		t.Errorf("the album is %q", titles)
	}

	found, _ := browser.list("Search", "ContainerID", "0", "SearchCriteria", // S09
		`(upnp:class derivedfrom "object.item.audioItem" and @refID exists false) and (dc:title contains "joga" or upnp:artist = "nobody")`)
	if len(found) != 1 || found[0].Title != "Jóga" {
		t.Fatalf("the search finds %v", found)
	}
	television := phone.sockets()
	track, _ := url.Parse(found[0].Resource.URL)
	header, _ := askAsATelevision(television, track.Host, "GET "+track.Path+" HTTP/1.0\r\n\r\n")
	if want := "http-get:*:audio/flac:" + header.Get("contentFeatures.dlna.org"); header.Get("Content-Type") != "audio/flac" || found[0].Resource.Protocol != want { // S08
		t.Errorf("%s is served with %v", found[0].Resource.Protocol, header)
	}
	udn := browser.ask("udn")["udn"]
	replayTelevisions(television, track.Host, udn)

	browser.ask("subscribe", contentDirectory) // S05
	version := browser.ask("call", contentDirectory, "GetSystemUpdateID", []string{}, []string{"Id"})["Id"]
	browser.learns("SystemUpdateID", version)
	hub.write("music/post/new.flac", tagtest.FLAC("TITLE=New", "ARTIST=Björk", "ALBUM=Post", "TRACKNUMBER=4"))
	eventually(t, "the news of a track", func() bool {
		_, state := browser.printed()
		return state["SystemUpdateID"] != version && strings.Contains(state["ContainerUpdateIDs"], album.ID+","+state["SystemUpdateID"])
	})

	// What the app knows stays good without the cache.
	toneURL := browser.at("Folders", "more", "Tone").Resource.URL
	source.kill()
	hub.check(os.Remove(filepath.Join(hub.dir, "state", "library.cache")))
	start()
	replayTelevisions(television, track.Host, udn)
	eventually(t, "the source to find the speaker", func() bool { return hub.speakerStatus("kitchen").Online })
	remote.ask("find", api.Everywhere)
	remote.call(transport, "SetAVTransportURI", "CurrentURI", toneURL, "CurrentURIMetaData", "")
	hub.renumber("192.168.77.99") // which the URL outlasts
	hub.do("resume", "--to", api.Everywhere)
	kitchen.sounds(tone, 1)
}

// replayTelevisions sends sample requests, one of them in HTTP/1.0 (S01 to S04, S07).
func replayTelevisions(from *sockets, host, udn string) {
	control := "/upnp/" + strings.TrimPrefix(udn, "uuid:") + "/ContentDirectory/control"
	for name, wanted := range map[string][]string{
		"32-browse-root-metadata.http": {"id=&quot;0&quot; parentID=&quot;-1&quot;"},
		"33-browse-sorted-one.http":    {"<NumberReturned>1</NumberReturned><TotalMatches>6</TotalMatches>"},
		"34-feature-list.http":         {"samsung.com_BASICVIEW", "<NumberReturned>6</NumberReturned>"},
	} {
		sample, err := os.ReadFile(filepath.Join("testdata", "library", name))
		from.check(err)
		for i, request := range strings.Split(strings.NewReplacer("/cd/control", control, "127.0.2.10:49200", host).Replace(string(sample)), "###") {
			if _, body := askAsATelevision(from, host, strings.TrimSpace(request)); !strings.Contains(body, wanted[i]) || strings.Contains(body, "&#34;") {
				from.t.Errorf("%s gets %s", name, body)
			}
		}
	}
}

// askAsATelevision accepts only a reply with a length.
func askAsATelevision(from *sockets, host, request string) (http.Header, string) {
	from.t.Helper()
	conn, err := from.dial(from.address, host)
	from.check(err)
	defer conn.Close()
	from.check(conn.SetDeadline(time.Now().Add(patience)))
	_, err = io.WriteString(conn, request)
	from.check(err)
	response, err := http.ReadResponse(bufio.NewReader(conn), nil)
	from.check(err)
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	if err != nil || response.StatusCode != http.StatusOK || response.ContentLength != int64(len(body)) {
		from.t.Fatalf("%.40q gets %s, %v (%v)", request, response.Status, response.Header, err)
	}
	return response.Header, string(body)
}

func TestAMissingMusicFolderIsNamed(t *testing.T) {
	t.Parallel()
	hub := newLAN(t).machine("hub")
	if p := hub.driftless("speaker", "--output", "null", "--music", "."); p.exitCode() == 0 || !strings.Contains(p.stderr.String(), "--lead") {
		t.Errorf("a plain speaker says %s", &p.stderr)
	}
	source := hub.driftless("source", "--music", "absent")
	source.awaitLog("source ready")
	source.awaitLog("/absent")
	if text := hub.do("status"); !strings.Contains(text, "Gone or empty: absent") {
		t.Errorf("the status is %s", text)
	}
}
