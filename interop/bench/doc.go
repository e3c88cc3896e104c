// Package bench takes the measurements that the docs quote. They need minutes and an idle machine, and most assert
// no figure, so they are behind a build tag of their own:
//
//	go test -tags bench ./interop/bench -v -timeout 0 -run MeasureBesideSnapcast
//	go test -tags bench ./interop/bench -run '^$' -bench Resamplers -benchtime 1x
//
// The test of the signal analysis that they rely on also runs with the e2e tag.
package bench
