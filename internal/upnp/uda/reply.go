package uda

import (
	"io"
	"net/http"
	"strconv"
	"time"
)

// replyTimeout is how long a client may take to accept a reply.
const replyTimeout = 20 * time.Second

// Reply sends an XML document, which may be empty. It states the length, because old clients cannot read chunks.
func Reply(w http.ResponseWriter, status int, document string) {
	// Setting the deadline and writing fail only if the client has gone, and net/http then closes the connection.
	_ = http.NewResponseController(w).SetWriteDeadline(time.Now().Add(replyTimeout))
	if document != "" {
		w.Header().Set("Content-Type", XMLContentType)
	}
	w.Header().Set("Content-Length", strconv.Itoa(len(document)))
	w.Header()["EXT"] = []string{""}
	w.WriteHeader(status)
	_, _ = io.WriteString(w, document)
}
