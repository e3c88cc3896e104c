package upnp

import (
	"io"
	"net/http"
	"strconv"
	"time"
)

const (
	xmlDeclaration = `<?xml version="1.0" encoding="utf-8"?>` + "\n"
	xmlContentType = `text/xml; charset="utf-8"`
)

// reply states the length, as old clients cannot read chunks. The document may be empty.
func reply(w http.ResponseWriter, status int, document string) {
	_ = http.NewResponseController(w).SetWriteDeadline(time.Now().Add(replyTimeout))
	if document != "" {
		w.Header().Set("Content-Type", xmlContentType)
	}
	w.Header().Set("Content-Length", strconv.Itoa(len(document)))
	w.Header()["EXT"] = []string{""}
	w.WriteHeader(status)
	_, _ = io.WriteString(w, document)
}
