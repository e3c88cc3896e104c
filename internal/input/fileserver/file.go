package fileserver

import (
	"errors"
	"io"
	"io/fs"
	"net/http"
	"os"
	"syscall"
)

var (
	errPipe    = errors.New("a pipe is not played from a folder or a playlist: name it on the command line")
	errSpecial = errors.New("a device or socket cannot be played: name a file, a folder or a URL")
)

// file is an http.Handler that serves the file at a path, with ranges.
type file string

func (path file) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	content, info, err := openRegular(string(path))
	switch {
	case errors.Is(err, os.ErrPermission):
		w.WriteHeader(http.StatusForbidden)
	case err != nil:
		w.WriteHeader(http.StatusNotFound)
	default:
		defer content.Close()
		w.Header()["Content-Type"] = nil // send no type: the source sniffs the content
		http.ServeContent(w, r, "", info.ModTime(), content)
	}
}

// openRegular opens a regular file. It calls Stat first, as merely opening a pipe or a device can block or
// have side effects.
func openRegular(path string) (*os.File, fs.FileInfo, error) {
	info, err := os.Stat(path)
	if err == nil {
		err = checkRegular(info.Mode())
	}
	if err != nil {
		return nil, nil, err
	}
	// O_NONBLOCK, in case the path has become a pipe since the Stat.
	content, err := os.OpenFile(path, os.O_RDONLY|syscall.O_NONBLOCK, 0)
	return content, info, err
}

func checkRegular(mode fs.FileMode) error {
	switch {
	case mode&fs.ModeNamedPipe != 0:
		return errPipe
	case mode&(fs.ModeDevice|fs.ModeSocket|fs.ModeDir) != 0:
		return errSpecial
	}
	return nil
}

// readHead returns the first size bytes of a regular file, or all of a shorter one.
func readHead(path string, size int64) ([]byte, error) {
	content, info, err := openRegular(path)
	if err != nil {
		return nil, err
	}
	defer content.Close()
	// Read no more than the stated size: files in /proc claim to be empty, and reading some would block.
	head := make([]byte, min(size, info.Size()))
	n, err := io.ReadFull(content, head)
	if errors.Is(err, io.ErrUnexpectedEOF) || errors.Is(err, io.EOF) {
		err = nil
	}
	return head[:n], err
}
