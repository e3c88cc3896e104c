// Package page is the source's web page.
package page

import "net/http"

// Handler serves the page and its files.
func Handler() http.Handler { return http.NotFoundHandler() }
