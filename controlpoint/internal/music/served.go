package music

import (
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"net/http"
	"strings"
	"sync"
	"time"

	"github.com/driftless/driftless/internal/api"
	"github.com/driftless/driftless/internal/input"
	"github.com/driftless/driftless/internal/input/fetch"
	"github.com/driftless/driftless/internal/input/fileserver"
	"github.com/driftless/driftless/internal/library"
	"github.com/driftless/driftless/internal/text/charset"
)

const (
	// CoverPath is the URL path under which the covers of commands' files are served. An id follows.
	CoverPath = "/covers/"

	// tagsTimeout is how long the start of a track, or a listing of the queue, waits for tags.
	tagsTimeout  = time.Second
	coverTimeout = 10 * time.Second
	// maxServedFiles is the size of each of the two generations of servedFiles.
	maxServedFiles = 4096
	// maxCoverFetches bounds the memory that covers take on their way through.
	maxCoverFetches = 2
)

// servedFiles keeps the tags of the files that commands such as "driftless play" serve. It forgets those that have
// gone unused for longest.
type servedFiles struct {
	codePage   charset.CodePage
	coverSlots chan struct{}

	mu            sync.Mutex
	recent, older map[string]servedFile // by servedID
}

type servedFile struct {
	fileserver.Tags
	url   string
	scope fetch.Scope
}

func newServedFiles(codePage charset.CodePage) *servedFiles {
	return &servedFiles{
		codePage: codePage, coverSlots: make(chan struct{}, maxCoverFetches), recent: map[string]servedFile{},
	}
}

func servedID(origin input.Origin) string {
	sum := sha256.Sum256(fmt.Append(nil, origin.Trusted, origin.URL))
	return hex.EncodeToString(sum[:16])
}

// learn fetches the tags of those tracks that a command serves, unless it has them, for up to tagsTimeout.
func (s *servedFiles) learn(ctx context.Context, tracks ...input.Track) {
	ctx, cancel := context.WithTimeout(ctx, tagsTimeout)
	defer cancel()
	for _, track := range tracks {
		origin := track.Origin
		if origin.Kind != input.KindURL || !fileserver.Serves(origin.URL) {
			continue
		}
		id := servedID(origin)
		if _, known := s.lookUp(id); known {
			continue
		}
		file := servedFile{url: origin.URL, scope: fetch.RemoteOnly}
		if origin.Trusted {
			file.scope = fetch.Anywhere
		}
		var err error
		file.Tags, err = fileserver.FetchTags(ctx, file.url, file.scope, s.codePage)
		if ctx.Err() != nil {
			return
		}
		if err == nil {
			s.store(id, file)
		}
	}
}

func (s *servedFiles) lookUp(id string) (file servedFile, known bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if file, known = s.recent[id]; known {
		return file, true
	}
	if file, known = s.older[id]; known {
		s.storeLocked(id, file)
	}
	return file, known
}

func (s *servedFiles) store(id string, file servedFile) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.storeLocked(id, file)
}

func (s *servedFiles) storeLocked(id string, file servedFile) {
	if len(s.recent) == maxServedFiles {
		s.older = s.recent
		s.recent = map[string]servedFile{}
	}
	s.recent[id] = file
}

// describe gives what has been learnt of a track. It does no I/O.
func (s *servedFiles) describe(track input.Track) (api.Object, bool) {
	id := servedID(track.Origin)
	file, known := s.lookUp(id)
	about := api.Object{Title: file.Title, Artist: file.Artist, Album: file.Album}
	if file.HasCover {
		about.Cover = CoverPath + id
	}
	return about, known
}

// ServeHTTP passes a cover on from the command that has it. The page may load pictures only from the source, and
// other hosts cannot reach a command that listens on loopback.
func (s *servedFiles) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	file, _ := s.lookUp(strings.TrimPrefix(r.URL.Path, CoverPath))
	if !file.HasCover {
		http.NotFound(w, r)
		return
	}
	ctx, cancel := context.WithTimeout(r.Context(), coverTimeout)
	defer cancel()
	select {
	case s.coverSlots <- struct{}{}:
		defer func() { <-s.coverSlots }()
	case <-ctx.Done():
		w.WriteHeader(http.StatusServiceUnavailable)
		return
	}
	data, err := fileserver.FetchCover(ctx, file.url, file.scope)
	picture := bytes.NewReader(data)
	mime, isImage := library.ImageType(picture)
	if err != nil || !isImage {
		http.NotFound(w, r)
		return
	}
	// A client that stops reading must not keep its slot. A writer without deadlines is a test's.
	_ = http.NewResponseController(w).SetWriteDeadline(time.Now().Add(coverTimeout))
	w.Header().Set("Content-Type", mime)
	w.Header().Set("X-Content-Type-Options", "nosniff")
	http.ServeContent(w, r, "", time.Time{}, picture)
}
