// Package zone plays one programme, in sync, on a changing set of speakers. It opens a feed to each speaker
// when sound is wanted, keeps that feed filled, and closes it when the programme has fallen silent.
//
// The zone knows a speaker only as a Member that opens a Feed (member.go), so it knows no transport. Each
// feed has a line: the linear fit that says at what time each of its frames is heard. The zone renders into
// every frame the instant of the programme that belongs at that time.
//
// One goroutine does the periodic work, under Zone.mu (loop.go). The parts that it drives have no locks or
// goroutines of their own, and every method of theirs needs Zone.mu held:
//
//   - sink: the state of one member (sink.go), opened and closed by lifecycle.go
//   - feedWriter: renders and sends one feed (writer.go), when its sendProfile says (profile.go, lowlatency.go)
//   - liveFollower: keeps a live input at its latency (live.go, latency.go)
//   - television: shows a live input's video, and times the sound by it (television.go)
//   - multicaster: one stream from which many speakers make their own feeds (multicast*.go)
//
// Two kinds of feed run seconds ahead. One whose frames can be replaced, as to our own speakers, is in
// sendahead.go. One whose frames cannot, as to a third-party renderer, is in deepbuffer.go.
package zone
