package fileserver

import (
	"bytes"
	"cmp"
	"encoding/json"
	"net/http"
	"os"
	"path/filepath"
	"time"

	"github.com/driftless/driftless/internal/codec/tags"
	"github.com/driftless/driftless/internal/library"
	"github.com/driftless/driftless/internal/text/charset"
)

// A file's tags and cover are served below its own URL, and the source asks for them when it has to show them. So
// a request to play grows by nothing, and a long list starts without a file being opened.
const (
	tagsSuffix  = "/tags"
	coverSuffix = "/cover"
	// codePageParameter names the source's code page in a request for tags.
	codePageParameter = "codepage"
)

// Tags is what is shown of a file. What it lacks is empty.
type Tags struct {
	Title    string `json:"title,omitempty"`
	Artist   string `json:"artist,omitempty"`
	Album    string `json:"album,omitempty"`
	HasCover bool   `json:"has_cover,omitempty"`
}

// tagged is the handler of an item that has tags.
type tagged interface {
	// filePath is where the item's file is, whose picture is its cover.
	filePath() string
	// amend corrects the file's tags, for an item that is only a part of it.
	amend(*tags.Info)
}

func (path file) filePath() string { return string(path) }

func (file) amend(*tags.Info) {}

func (s *Server) serveTags(w http.ResponseWriter, r *http.Request) {
	item, content, size := s.openTagged(r)
	if content == nil {
		http.NotFound(w, r)
		return
	}
	defer content.Close()
	codePage, _ := charset.ParseCodePage(r.FormValue(codePageParameter)) // for an unknown one, text is guessed at
	info := tags.Peek(item.filePath(), content, size, codePage)
	item.amend(&info)
	w.Header().Set("Content-Type", "application/json")
	_ = json.NewEncoder(w).Encode(Tags{ // fails only if the source has gone
		Title:    info.Title,
		Artist:   cmp.Or(info.Artist, info.AlbumArtist).String(),
		Album:    info.Album,
		HasCover: info.HasPicture || s.coverBeside(item) != "",
	})
}

// serveCover serves a file's own picture, or else its folder's.
func (s *Server) serveCover(w http.ResponseWriter, r *http.Request) {
	item, content, size := s.openTagged(r)
	if content == nil {
		http.NotFound(w, r)
		return
	}
	defer content.Close()
	picture := tags.Picture(item.filePath(), content, size)
	if picture == nil {
		picture, _ = readHead(s.coverBeside(item), maxCoverSize+1) // nothing read is no image
	}
	// The check keeps a link that is named cover.jpg from giving away some other file.
	if _, isImage := library.ImageType(bytes.NewReader(picture)); !isImage {
		http.NotFound(w, r)
		return
	}
	http.ServeContent(w, r, "", time.Time{}, bytes.NewReader(picture))
}

// openTagged opens the file of the item that a request names. content is nil if there is none.
func (s *Server) openTagged(r *http.Request) (item tagged, content *os.File, size int64) {
	item, hasTags := s.handlerFor(r).(tagged)
	if !hasTags {
		return nil, nil, 0
	}
	content, info, err := openRegular(item.filePath())
	if err != nil {
		return nil, nil, 0
	}
	return item, content, info.Size()
}

// coverBeside returns the path of the cover in an item's folder, or "". It lists each folder only once.
func (s *Server) coverBeside(item tagged) string {
	folder, _ := filepath.Abs(filepath.Dir(item.filePath())) // a folder that has gone has no cover
	cover, known := s.covers.Load(folder)
	if !known {
		cover = library.CoverBeside(folder)
		s.covers.Store(folder, cover)
	}
	return cover.(string)
}
