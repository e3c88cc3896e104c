//go:build bench

package bench

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"html"
	"io"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/network/lan"
	"github.com/driftless/driftless/internal/upnp/ssdp"
	"github.com/driftless/driftless/interop/internal/testbed"
	"github.com/driftless/driftless/scpd"
)

// benchServer is a media server on loopback.
type benchServer struct {
	b                  *testing.B
	command            []string
	scanned            string // what it logs at the end of a scan
	controlURL         func() string
	allPath, albumPath []string // the titles that lead from the root to all tracks, and to the albums

	process   *exec.Cmd
	started   time.Time
	log       *testbed.Buffer
	allTracks string
	albums    []string
}

func newDriftlessServer(b *testing.B, music string) *benchServer {
	path := testbed.Binary(b)
	return &benchServer{
		b: b,
		command: []string{
			path, "source", "--music", music, "--state-dir", b.TempDir(), "--listen", "127.0.0.1:7480",
		},
		scanned: "library ready", allPath: []string{"All tracks"}, albumPath: []string{"Albums"},
		controlURL: sync.OnceValue(func() string {
			return strings.Replace(findMediaServer(b, ":7480/"), "description.xml", "ContentDirectory/control", 1)
		}),
	}
}

func findMediaServer(b *testing.B, part string) string {
	ctx, cancel := context.WithTimeout(b.Context(), testbed.Timeout)
	defer cancel()
	var location atomic.Value
	err := ssdp.Watch(ctx, lan.Loopback(), []string{scpd.MediaServer}, func(s ssdp.Advertisement) {
		if strings.Contains(s.Location, part) {
			location.Store(s.Location)
			cancel()
		}
	})
	if location.Load() == nil {
		b.Fatalf("no media server is found (%v)", err)
	}
	return location.Load().(string)
}

func newMiniDLNA(b *testing.B, music string) *benchServer {
	dir := b.TempDir()
	config := fmt.Sprintf("media_dir=A,%s\ndb_dir=%s\nlog_dir=%[2]s\nnetwork_interface=lo\nport=8200\n", music, dir)
	err := errors.Join(os.WriteFile(filepath.Join(dir, "conf"), []byte(config), 0o644),
		os.Symlink("/dev/stdout", filepath.Join(dir, "minidlna.log")))
	if err != nil {
		b.Fatal(err)
	}
	return &benchServer{
		b: b, command: []string{"minidlnad", "-S", "-f", filepath.Join(dir, "conf"), "-P", filepath.Join(dir, "pid")},
		scanned: "files)!", allPath: []string{"Music", "All Music"}, albumPath: []string{"Music", "Album"},
		controlURL: func() string { return "http://127.0.0.1:8200/ctl/ContentDir" },
	}
}

func (s *benchServer) start() {
	process := exec.Command(s.command[0], s.command[1:]...)
	s.process = process
	s.started = time.Now()
	s.log = new(testbed.Buffer)
	process.Stdout = s.log
	process.Stderr = s.log
	process.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
	if err := process.Start(); err != nil {
		s.b.Fatal(err)
	}
	s.b.Cleanup(s.stop)
}

func (s *benchServer) stop() {
	if s.process.ProcessState == nil {
		// How a server ends does not matter to the figures.
		_ = s.process.Process.Signal(syscall.SIGTERM)
		_ = s.process.Wait()
	}
}

func (s *benchServer) await(holds func() bool) {
	for deadline := time.Now().Add(10 * testbed.Timeout); !holds(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			s.b.Fatalf("timed out waiting for %s: %s", s.command[0], s.log)
		}
	}
}

func (s *benchServer) awaitLog(text string) {
	s.await(func() bool { return strings.Contains(s.log.String(), text) })
}

var listedContainer = regexp.MustCompile(`<container id="([^"]+)"[^>]*><dc:title>([^<]*)`)

// awaitTracks waits until the server lists exactly count tracks, and notes the ids of its albums.
func (s *benchServer) awaitTracks(count int) {
	containers := func(id string) [][]string {
		return listedContainer.FindAllStringSubmatch(html.UnescapeString(string(s.list(id, 0, 100, ""))), -1)
	}
	follow := func(titles []string) string {
		id := "0"
		for _, title := range titles {
			for _, container := range containers(id) {
				if container[2] == title {
					id = container[1]
				}
			}
		}
		return id
	}
	s.await(func() bool {
		s.allTracks = follow(s.allPath)
		return numberAfter(s.list(s.allTracks, 0, 1, ""), "<TotalMatches>") == count
	})
	s.albums = nil
	for _, container := range containers(follow(s.albumPath)) {
		s.albums = append(s.albums, container[1])
	}
}

func (s *benchServer) list(id string, start, count int, order string) []byte {
	return s.call("Browse", "<ObjectID>"+id+"</ObjectID><BrowseFlag>BrowseDirectChildren</BrowseFlag>",
		start, count, order)
}

func (s *benchServer) browse(id string, start, count int, order string) int {
	return numberAfter(s.list(id, start, count, order), "<NumberReturned>")
}

func (s *benchServer) search(criteria string) int {
	args := "<ContainerID>0</ContainerID><SearchCriteria>" + criteria + "</SearchCriteria>"
	return numberAfter(s.call("Search", args, 0, 50, ""), "<NumberReturned>")
}

// call returns the reply to an action, or nil if there is none. Each call has its own connection, as MiniDLNA
// keeps none open.
func (s *benchServer) call(action, args string, start, count int, order string) []byte {
	body := fmt.Sprintf(`<s:Envelope xmlns:s="http://schemas.xmlsoap.org/soap/envelope/"><s:Body><u:%s xmlns:u="%s">%s`+
		`<Filter>*</Filter>`+
		`<StartingIndex>%d</StartingIndex><RequestedCount>%d</RequestedCount>`+
		`<SortCriteria>%s</SortCriteria></u:%[1]s></s:Body></s:Envelope>`,
		action, scpd.ContentDirectory, args, start, count, order)
	request, err := http.NewRequest(http.MethodPost, s.controlURL(), strings.NewReader(body))
	if err != nil {
		s.b.Fatal(err)
	}
	request.Header.Set("SOAPAction", `"`+string(scpd.ContentDirectory)+"#"+action+`"`)
	request.Close = true
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return nil
	}
	defer response.Body.Close()
	reply := make([]byte, max(response.ContentLength, 0))
	_, _ = io.ReadFull(response.Body, reply) // a truncated reply has no counts, which the caller notices
	return reply
}

func numberAfter(text []byte, after string) int {
	_, rest, _ := bytes.Cut(text, []byte(after))
	rest = bytes.TrimSpace(rest)
	n, _ := strconv.Atoi(string(rest[:len(rest)-len(bytes.TrimLeft(rest, "0123456789"))])) // zero if there is none
	return n
}

// peakMemory is in MiB. It leaves out MiniDLNA's scanner, which is a process of its own.
func (s *benchServer) peakMemory() float64 {
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", s.process.Process.Pid))
	if err != nil {
		s.b.Fatal(err)
	}
	return float64(numberAfter(status, "VmHWM:")) / 1024
}
