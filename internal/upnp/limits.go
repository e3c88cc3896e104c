package upnp

import "time"

// Serving HTTP.
const (
	maxConnections        = 256
	maxConnectionsPerHost = 128
	maxHeaderBytes        = 8 << 10
	maxMessageBytes       = 256 << 10 // of a SOAP request or an event
	maxRouteBodyBytes     = 4 << 20   // of a request to a route given to Handle
	maxArguments          = 256
	maxFaultCharacters    = 255 // UDA 1.1, 3.2.5

	// Few messages are large, so few such are held at once: this much of requests, and as much of replies.
	largeMessageBytes   = 8 << 10
	maxHeldBytes        = 6 * maxMessageBytes
	maxHeldBytesPerHost = 2 * maxMessageBytes
	escapedGrowth       = len("&quot;") // the most that a reply's text grows by

	headerTimeout     = 10 * time.Second
	requestTimeout    = 20 * time.Second // with its body
	actionTimeout     = 30 * time.Second // UDA 1.1, 3.2.2
	replyTimeout      = 20 * time.Second
	serverIdleTimeout = 5 * time.Minute
)

// Making HTTP requests.
const (
	maxDescriptionBytes       = 512 << 10
	maxReplyBytes             = 2 << 20
	maxReplyHeaderBytes       = 16 << 10
	maxDevicesPerDescription  = 64
	maxIdleConnections        = 2560 // one for each speaker that a source can know
	maxIdleConnectionsPerHost = 3    // a speaker's subscriptions are renewed together

	describeTimeout   = 10 * time.Second
	clientIdleTimeout = serverIdleTimeout - time.Minute // so that the server never closes first
)

// Publishing events.
const (
	maxSubscriptions        = 256
	maxSubscriptionsPerHost = 128
	maxCallbacks            = 4
	maxCallbackBytes        = 1024
	maxEventReplyBytes      = 4 << 10
	eventSendBufferBytes    = 32 << 10
	smallChangeBytes        = 1 << 10 // an event of more is shared by its subscribers
	maxStoredEventBytes     = 3 << 20
	maxEventRetries         = 5 // after which only a further change is tried
	maxEventRejections      = 3 // replies of 412 in a row, which end a subscription

	shortestLease    = time.Second
	longestLease     = 30 * time.Minute
	staleAfter       = time.Minute           // unheard of for this long, a subscriber yields to its host's next
	firstEventDelay  = 50 * time.Millisecond // GUPnP drops an event that it handles before the SUBSCRIBE reply
	eventTimeout     = 5 * time.Second
	eventLifetime    = maxCallbacks * eventTimeout
	eventIdleTimeout = 10 * time.Second
	silenceWait      = 300 * time.Millisecond // for a subscriber's first answer, while news waits
	firstEventRetry  = 100 * time.Millisecond
	lastEventRetry   = 5 * time.Second
)

// Subscribing to events.
const (
	lineBufferBytes = 1 << 10 // holds an event of injections, with its header

	wantedLease        = 9 * time.Minute // HEOS needs this much
	longestRenewal     = time.Minute     // only a renewal shows that the publisher has restarted
	subscribeTimeout   = 5 * time.Second
	unsubscribeTimeout = 500 * time.Millisecond
	firstResubscribe   = 100 * time.Millisecond
	lastResubscribe    = 15 * time.Second
)

// SSDP. Rates count replies, as one search can ask for many.
const (
	maxDatagramBytes       = 4 << 10
	repliesPerSecond       = 400
	replyBurst             = 1024
	senderRepliesPerSecond = 100
	senderReplyBurst       = 256
	maxTrackedSenders      = 1024
	replyBufferBytes       = 1 << 20 // hundreds of devices answer a search at once

	replySpread      = 20 * time.Millisecond
	longestSpread    = 4 * time.Second
	maxAge           = 30 * time.Minute // the least that UDA 1.1, 1.2.2 advises
	announceInterval = maxAge * 2 / 5   // dms derives max-age from it in this ratio
	longestMaxAge    = 24 * time.Hour
	firstRepeat      = time.Second
	searchInterval   = 30 * time.Second
)
