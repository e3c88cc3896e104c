package library

import (
	"io"
	"net/http"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
)

// coverRank is higher the likelier a file name is to be that of a folder's cover. It is zero for a name
// that is not one of the usual ones.
func coverRank(name string) int {
	name = strings.ToLower(name)
	extension := path.Ext(name)
	if !slices.Contains([]string{".jpg", ".jpeg", ".png"}, extension) {
		return 0
	}
	worstFirst := []string{"albumart", "album", "front", "folder", "cover"}
	return 1 + slices.Index(worstFirst, strings.TrimSuffix(name, extension))
}

// CoverBeside returns the path of the picture that a library would show for the tracks in a folder, or "".
func CoverBeside(folder string) string {
	entries, _ := os.ReadDir(folder) // a folder that cannot be listed has no cover
	best := ""
	for _, entry := range entries {
		if !entry.IsDir() && coverRank(entry.Name()) > coverRank(best) {
			best = entry.Name()
		}
	}
	if best != "" {
		return filepath.Join(folder, best)
	}
	if _, disc := albumFolder(filepath.Base(folder)); disc > 0 {
		return CoverBeside(filepath.Dir(folder))
	}
	return ""
}

// ImageType returns the MIME type of a picture. It reports false for anything else, which must not be served as a
// cover: a browser could run it as a page of the source's.
func ImageType(picture io.ReaderAt) (mime string, isImage bool) {
	head := make([]byte, 16)
	_, _ = picture.ReadAt(head, 0) // after a failed read, head is not that of an image
	mime = http.DetectContentType(head)
	return mime, strings.HasPrefix(mime, "image/")
}
