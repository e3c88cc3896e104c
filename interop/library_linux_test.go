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
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/api"
	"github.com/driftless/driftless/internal/testutil/tagtest"
	"github.com/driftless/driftless/internal/text/label"
	"github.com/driftless/driftless/interop/internal/testbed"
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

// libraryApp is a GUPnP control point that browses a media server.
type libraryApp struct{ *app }

func (a libraryApp) list(action string, args ...string) (objects []didlObject, total string) {
	a.T.Helper()
	reply := a.ask("call", contentDirectory, action, append(args, "Filter", "*"),
		[]string{"Result", "NumberReturned", "TotalMatches"})
	var document struct {
		Objects []didlObject `xml:",any"`
	}
	err := xml.Unmarshal([]byte(reply["Result"]), &document)
	if err != nil || fmt.Sprint(len(document.Objects)) != reply["NumberReturned"] {
		a.T.Fatalf("%s %v gives %v (%v)", action, args, reply, err)
	}
	return document.Objects, reply["TotalMatches"]
}

func (a libraryApp) children(id string, more ...string) (objects []didlObject, total string) {
	return a.list("Browse", append([]string{"ObjectID", id, "BrowseFlag", "BrowseDirectChildren"}, more...)...)
}

// at follows titles from the root. Like Samsung's televisions, it asks for the metadata of each object on the way.
func (a libraryApp) at(titles ...string) didlObject {
	a.T.Helper()
	here := didlObject{ID: "0"}
	for _, title := range titles {
		children, _ := a.children(here.ID, "RequestedCount", "5000") // as VLC does
		i := slices.IndexFunc(children, func(o didlObject) bool { return o.Title == title && o.ParentID == here.ID })
		if i < 0 {
			a.T.Fatalf("%s is not among %v", title, children)
		}
		here = children[i]
		own, total := a.list("Browse", "ObjectID", here.ID, "BrowseFlag", "BrowseMetadata")
		if total != "1" || own[0] != here {
			a.T.Errorf("the metadata of %v is %v", here, own)
		}
	}
	return here
}

func TestAnAppBrowsesAndPlaysTheLibrary(t *testing.T) {
	t.Parallel()
	command := gupnpCommand(t)
	l := testbed.NewLAN(t)
	kitchen := l.Room("kitchen", 80, "")
	hub := l.Machine("hub")
	phone := l.Machine("phone")
	for i, title := range []string{`Zero "0" & <less>`, "Jóga", "Army of Me"} {
		hub.Write(fmt.Sprintf("music/post/%d.flac", 9-i),
			tagtest.FLAC("TITLE="+title, "ARTIST=Björk", "ALBUM=Post", fmt.Sprint("TRACKNUMBER=", i+1)))
	}
	hub.WriteProbe("more/Tone.wav", 44100, longTrack, tone)
	start := func() *testbed.Process {
		p := hub.StartDriftless("source", "--music", "music", "--music", "more", "--state-dir", "state")
		// The library and the source each log that they are ready.
		testbed.Eventually(t, "the scan", func() bool { return strings.Count(p.Log.String(), " ready") == 2 })
		return p
	}
	source := start()
	hostname, err := os.Hostname()
	hub.Check(err)
	phone.Env = append(phone.Env, "PYTHONDONTWRITEBYTECODE=1")
	browser := libraryApp{startApp(phone, []string{command[0], driverPath(t, "gupnp_browser.py"), command[2]})}
	remote := startApp(phone, command)
	browser.ask("find", label.Name("Music on "+hostname))
	browser.checkListed(browser.ask("describe", contentDirectory)["actions"], "Browse", "Search", "X_GetFeatureList")

	album := browser.at("Artists", "Björk", "Post")
	var titles []string
	// Yamaha MusicCast fetches one object at a time, sorted. An unknown sort property must not fail the request.
	for i := range 4 {
		page, total := browser.children(album.ID, "StartingIndex", fmt.Sprint(i), "RequestedCount", "1", "SortCriteria",
			"+upnp:originalTrackNumber,+dc:title,+x:unknown")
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

	found, _ := browser.list("Search", "ContainerID", "0", "SearchCriteria",
		`(upnp:class derivedfrom "object.item.audioItem" and @refID exists false) `+
			`and (dc:title contains "joga" or upnp:artist = "nobody")`)
	if len(found) != 1 || found[0].Title != "Jóga" {
		t.Fatalf("the search finds %v", found)
	}
	television := phone.Sockets()
	track, err := url.Parse(found[0].Resource.URL)
	hub.Check(err)
	header, _ := askAsATelevision(television, track.Host, "GET "+track.Path+" HTTP/1.0\r\n\r\n")
	// Frontier Silicon radios play FLAC only if its Content-Type is exact, and agrees with its protocolInfo.
	want := "http-get:*:audio/flac:" + header.Get("contentFeatures.dlna.org")
	if header.Get("Content-Type") != "audio/flac" || found[0].Resource.Protocol != want {
		t.Errorf("%s is served with %v", found[0].Resource.Protocol, header)
	}
	udn := browser.ask("udn")["udn"]
	replayTelevisions(television, track.Host, udn)

	browser.ask("subscribe", contentDirectory)
	version := browser.ask("call", contentDirectory, "GetSystemUpdateID", []string{}, []string{"Id"})["Id"]
	browser.awaitEvent("SystemUpdateID", version)
	hub.Write("music/post/new.flac", tagtest.FLAC("TITLE=New", "ARTIST=Björk", "ALBUM=Post", "TRACKNUMBER=4"))
	testbed.Eventually(t, "an event for the new track", func() bool {
		_, state := browser.printed()
		return state["SystemUpdateID"] != version &&
			strings.Contains(state["ContainerUpdateIDs"], album.ID+","+state["SystemUpdateID"])
	})

	// The ids and URLs that the app holds stay valid when the library's cache is lost.
	toneURL := browser.at("Folders", "more", "Tone").Resource.URL
	source.Kill()
	hub.Check(os.Remove(filepath.Join(hub.Dir, "state", "library.cache")))
	start()
	replayTelevisions(television, track.Host, udn)
	testbed.Eventually(t, "the source to find the speaker", func() bool { return hub.SpeakerStatus("kitchen").Online })
	remote.ask("find", api.Everywhere)

	// A file that another machine plays is described to the app too, with a cover that the source passes on.
	cover := tagtest.PNG(4)
	song := tagtest.MP3("TIT2", "Isobel", "TALB", "Post", "APIC", tagtest.FrontCover(cover))
	phone.StartDriftless("play", phone.Write("song.mp3", append(song, tagtest.Silence(5000)...)))
	described := regexp.MustCompile(`>Isobel<.*>Post<.*<upnp:albumArtURI>http://([^/]+)([^<]+)`)
	var art []string
	testbed.Eventually(t, "the tags of the file", func() bool {
		art = described.FindStringSubmatch(remote.get(transport, "GetPositionInfo", "TrackMetaData"))
		return art != nil
	})
	if _, body := askAsATelevision(television, art[1], "GET "+art[2]+" HTTP/1.0\r\n\r\n"); body != string(cover) {
		t.Errorf("the cover is %q", body)
	}
	remote.call(transport, "Stop")

	remote.call(transport, "SetAVTransportURI", "CurrentURI", toneURL, "CurrentURIMetaData", "")
	hub.Renumber("192.168.77.99") // the URL has the old address, and must still play
	hub.RunDriftless("resume", "--to", api.Everywhere)
	kitchen.AwaitTone(tone, 1)
}

// replayTelevisions sends requests in the form that televisions use, one of them in HTTP/1.0.
func replayTelevisions(from *testbed.Sockets, host, udn string) {
	control := "/upnp/" + strings.TrimPrefix(udn, "uuid:") + "/ContentDirectory/control"
	for name, wanted := range map[string][]string{
		"32-browse-root-metadata.http": {"id=&quot;0&quot; parentID=&quot;-1&quot;"},
		"33-browse-sorted-one.http":    {"<NumberReturned>1</NumberReturned><TotalMatches>8</TotalMatches>"},
		"34-feature-list.http":         {"samsung.com_BASICVIEW", "<NumberReturned>8</NumberReturned>"},
	} {
		sample, err := os.ReadFile(filepath.Join("testdata", "library", name))
		from.Check(err)
		requests := strings.NewReplacer("/cd/control", control, "127.0.2.10:49200", host).Replace(string(sample))
		for i, request := range strings.Split(requests, "###") {
			_, body := askAsATelevision(from, host, strings.TrimSpace(request))
			if !strings.Contains(body, wanted[i]) || strings.Contains(body, "&#34;") {
				from.T.Errorf("%s gets %s", name, body)
			}
		}
	}
}

// askAsATelevision sends a raw request. Like many televisions, it accepts only a reply with a Content-Length.
func askAsATelevision(from *testbed.Sockets, host, request string) (http.Header, string) {
	from.T.Helper()
	conn, err := from.Dial(from.Address, host)
	from.Check(err)
	defer conn.Close()
	from.Check(conn.SetDeadline(time.Now().Add(testbed.Timeout)))
	_, err = io.WriteString(conn, request)
	from.Check(err)
	response, err := http.ReadResponse(bufio.NewReader(conn), nil)
	from.Check(err)
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	if err != nil || response.StatusCode != http.StatusOK || response.ContentLength != int64(len(body)) {
		from.T.Fatalf("%.40q gets %s, %v (%v)", request, response.Status, response.Header, err)
	}
	return response.Header, string(body)
}

func TestAMissingMusicFolderIsNamed(t *testing.T) {
	t.Parallel()
	hub := testbed.NewLAN(t).Machine("hub")
	p := hub.StartDriftless("speaker", "--output", "null", "--music", ".")
	if p.ExitCode() == 0 || !p.Logged("--lead") {
		t.Errorf("a plain speaker says %s", &p.Log)
	}
	source := hub.StartDriftless("source", "--music", "absent")
	source.AwaitLog("source ready")
	source.AwaitLog("/absent")
	if text := hub.RunDriftless("status"); !strings.Contains(text, "Gone or empty: absent") {
		t.Errorf("the status is %s", text)
	}
}
