package library

import (
	"bytes"
	"errors"
	"io"
	"io/fs"
	"os"
	"path"
	"syscall"
	"time"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/codec/decode"
	"github.com/driftless/driftless/internal/codec/excerpt"
	"github.com/driftless/driftless/internal/codec/tags"
	"github.com/driftless/driftless/internal/text/charset"
)

// maxOpenParts bounds the parts of files that are being served at once, as each has a decoder, which may be ffmpeg.
const maxOpenParts = 16

var (
	// ErrBusy means that maxOpenParts are being served already.
	ErrBusy = errors.New("too many tracks of CUE sheets and chapters are being fetched")

	errNotRegular = errors.New("not a regular file")
	// partSlots has an element for each part that is open in this process.
	partSlots = make(chan struct{}, maxOpenParts)
)

// Content is an open track or picture.
type Content struct {
	io.ReadSeeker
	io.Closer
	MIME     string
	Modified time.Time
}

// OpenTrack opens a track's file by its Object.FileID. A part of a file is decoded, and opened as a WAV file.
func (x *Index) OpenTrack(fileID string) (Content, error) {
	f, content, err := x.openFile(fileID)
	if err != nil || f.Span.IsWhole() {
		return content, err
	}
	select {
	case partSlots <- struct{}{}:
	default:
		content.Close()
		return Content{}, ErrBusy
	}
	part, err := openPart(f, content)
	if err != nil {
		<-partSlots
		return Content{}, err
	}
	part.Closer = partCloser{part.Closer}
	return part, nil
}

// partCloser frees a part's slot when it is closed.
type partCloser struct{ io.Closer }

func (c partCloser) Close() error {
	defer func() { <-partSlots }()
	return c.Closer.Close()
}

// openPart decodes f's part of content as a WAV file. An error closes content.
func openPart(f *file, content Content) (Content, error) {
	stream, err := decodeTrack(f, content)
	if err != nil {
		return Content{}, err
	}
	encoding := audio.S16LE // which every player takes
	if f.Info.HighResolution {
		encoding = audio.S24LE
	}
	wav, err := excerpt.NewWAV(stream, encoding)
	if err != nil {
		return Content{}, err
	}
	return Content{wav, wav, tags.WAV.MIME(), content.Modified}, nil
}

// OpenAudio opens a track by its Object.FileID, and decodes it.
func (x *Index) OpenAudio(fileID string) (audio.Stream, error) {
	f, content, err := x.openFile(fileID)
	if err != nil {
		return nil, err
	}
	return decodeTrack(f, content)
}

// openFile opens the whole of the file that a track is in.
func (x *Index) openFile(fileID string) (*file, Content, error) {
	n := x.lookUp(fileID)
	if n == nil || n.kind != Track || n.original != nil || n.isStation {
		return nil, Content{}, fs.ErrNotExist
	}
	content, info, err := n.parent.location.open(n.file.Name)
	if err != nil {
		return nil, Content{}, err
	}
	return n.file, Content{content, content, n.file.Info.Format.MIME(), info.ModTime()}, nil
}

// decodeTrack decodes f's part of content. An error closes content.
func decodeTrack(f *file, content Content) (audio.Stream, error) {
	stream, err := decode.Open(decode.Input{ReadCloser: content, MIME: content.MIME})
	if err != nil {
		return nil, err
	}
	return excerpt.Cut(stream, f.Span), nil
}

// OpenCover opens a cover by its Object.CoverID. It refuses a file whose content is not an image.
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
		content, info, err = n.parent.location.open(n.file.Name)
	} else {
		content, info, err = n.location.open(n.location.Cover)
	}
	if err != nil {
		return Content{}, err
	}
	picture := io.NewSectionReader(content, 0, info.Size())
	if n.kind == Track {
		data := tags.Picture(n.file.Name, content, info.Size())
		picture = io.NewSectionReader(bytes.NewReader(data), 0, int64(len(data)))
	}
	if mime, isImage := ImageType(picture); isImage {
		return Content{picture, content, mime, info.ModTime()}, nil
	}
	content.Close()
	return Content{}, fs.ErrNotExist
}

// location is a folder's listing, together with the root folder that it is under.
type location struct {
	rootPath string
	codePage charset.CodePage
	*folder
}

// open opens a file in the folder. No link can lead it outside the root folder.
func (l *location) open(name string) (*os.File, fs.FileInfo, error) {
	root, err := openRoot(l.rootPath)
	if err != nil {
		return nil, nil, err
	}
	defer root.Close()
	return openRegular(root, path.Join(l.Path, name))
}

// folderSuffix, appended to a path, makes opening it fail unless it is a folder. Without the suffix,
// os.OpenRoot would block on a named pipe.
const folderSuffix = "/."

func openRoot(path string) (*os.Root, error) {
	if path == "" { // the suffix would turn this into the top of the file system
		return nil, &fs.PathError{Op: "open", Err: fs.ErrNotExist}
	}
	return os.OpenRoot(path + folderSuffix)
}

// openRegular opens a file only if it is a regular one. It checks before opening, because opening a pipe
// or a device can block or have side effects. It checks again afterwards, because the file may have been
// replaced in between.
func openRegular(root *os.Root, name string) (*os.File, fs.FileInfo, error) {
	info, err := root.Stat(name)
	if err != nil {
		return nil, nil, err
	}
	if !info.Mode().IsRegular() {
		return nil, nil, errNotRegular
	}
	content, err := root.OpenFile(name, os.O_RDONLY|syscall.O_NONBLOCK, 0)
	if err != nil {
		return nil, nil, err
	}
	info, err = content.Stat()
	if err != nil || !info.Mode().IsRegular() {
		content.Close()
		return nil, nil, errNotRegular
	}
	return content, info, nil
}
