package library

import (
	"bytes"
	"errors"
	"io"
	"io/fs"
	"net/http"
	"os"
	"path"
	"slices"
	"strings"
	"syscall"
	"time"

	"github.com/driftless/driftless/internal/tags"
)

var errWrongKind = errors.New("something of another kind has taken its name")

// Content is an open track or picture.
type Content struct {
	io.ReadSeeker
	io.Closer
	MIME     string
	Modified time.Time
}

// OpenTrack opens the track that has a FileID.
func (x *Index) OpenTrack(fileID string) (Content, error) {
	n := x.lookUp(fileID)
	if n == nil || n.kind != Track || n.original != nil {
		return Content{}, fs.ErrNotExist
	}
	content, info, err := n.home.place.open(n.file.Name)
	if err != nil {
		return Content{}, err
	}
	return Content{content, content, n.file.Info.Format.MIME(), info.ModTime()}, nil
}

// OpenCover opens the picture that has a CoverID. It refuses whatever is not a picture.
func (x *Index) OpenCover(coverID string) (Content, error) {
	n := x.lookUp(coverID)
	if n == nil || n.cover != n {
		return Content{}, fs.ErrNotExist
	}
	var (
		content *os.File
		info    fs.FileInfo
		err     error
	)
	if n.kind == Track {
		content, info, err = n.home.place.open(n.file.Name)
	} else {
		content, info, err = n.place.open(n.place.Cover)
	}
	if err != nil {
		return Content{}, err
	}
	picture := io.NewSectionReader(content, 0, info.Size())
	if n.kind == Track {
		data := tags.Picture(n.file.Name, content, info.Size())
		picture = io.NewSectionReader(bytes.NewReader(data), 0, int64(len(data)))
	}
	head := make([]byte, 16)
	_, _ = picture.ReadAt(head, 0) // what cannot be read is no picture
	if mime := http.DetectContentType(head); strings.HasPrefix(mime, "image/") {
		return Content{picture, content, mime, info.ModTime()}, nil
	}
	content.Close()
	return Content{}, fs.ErrNotExist
}

// place is where a folder is.
type place struct {
	shelfPath string
	*folder
}

func (p *place) open(name string) (*os.File, fs.FileInfo, error) {
	root, err := os.OpenRoot(p.shelfPath)
	if err != nil {
		return nil, nil, err
	}
	defer root.Close()
	return openRegular(root, path.Join(p.Path, name))
}

func openRegular(root *os.Root, name string) (*os.File, fs.FileInfo, error) {
	return openOnly(root, name, fs.FileMode.IsRegular)
}

func readDir(root *os.Root, name string) ([]fs.DirEntry, error) {
	dir, _, err := openOnly(root, name, fs.FileMode.IsDir)
	if err != nil {
		return nil, err
	}
	defer dir.Close()
	entries, err := dir.ReadDir(-1)
	slices.SortFunc(entries, func(a, b fs.DirEntry) int { return strings.Compare(a.Name(), b.Name()) }) // for ties in natural order
	return entries, err
}

// openOnly looks first, as merely opening a pipe or a device can block or set something off. It looks
// again after, as the name may have been given to something else in between.
func openOnly(root *os.Root, name string, wanted func(fs.FileMode) bool) (*os.File, fs.FileInfo, error) {
	if info, err := root.Stat(name); err != nil {
		return nil, nil, err
	} else if !wanted(info.Mode()) {
		return nil, nil, errWrongKind
	}
	content, err := root.OpenFile(name, os.O_RDONLY|syscall.O_NONBLOCK, 0)
	if err != nil {
		return nil, nil, err
	}
	info, err := content.Stat()
	if err != nil || !wanted(info.Mode()) {
		content.Close()
		return nil, nil, errWrongKind
	}
	return content, info, nil
}
