package library

import (
	"bytes"
	"errors"
	"io"
	"io/fs"
	"net/http"
	"os"
	"path"
	"strings"
	"syscall"
	"time"

	"github.com/driftless/driftless/internal/codec/tags"
)

var errNotRegular = errors.New("not a regular file")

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
	root, err := openShelf(p.shelfPath)
	if err != nil {
		return nil, nil, err
	}
	defer root.Close()
	return openRegular(root, path.Join(p.Path, name))
}

// onlyFolder after a path makes it fail for anything else, where OpenRoot would wait on a pipe.
const onlyFolder = "/."

func openShelf(path string) (*os.Root, error) {
	if path == "" { // which the suffix would turn into the top of the file system
		return nil, &fs.PathError{Op: "open", Err: fs.ErrNotExist}
	}
	return os.OpenRoot(path + onlyFolder)
}

// openRegular looks first, as merely opening a pipe or a device can block or set something off. It looks
// again after, as the name may have been given to something else in between.
func openRegular(root *os.Root, name string) (*os.File, fs.FileInfo, error) {
	if info, err := root.Stat(name); err != nil {
		return nil, nil, err
	} else if !info.Mode().IsRegular() {
		return nil, nil, errNotRegular
	}
	content, err := root.OpenFile(name, os.O_RDONLY|syscall.O_NONBLOCK, 0)
	if err != nil {
		return nil, nil, err
	}
	info, err := content.Stat()
	if err != nil || !info.Mode().IsRegular() {
		content.Close()
		return nil, nil, errNotRegular
	}
	return content, info, nil
}
