package contentdirectory

import (
	"cmp"
	"context"
	"errors"
	"math"
	"net/netip"
	"strconv"
	"strings"
	"time"

	"github.com/driftless/driftless/internal/library"
	"github.com/driftless/driftless/internal/library/criteria"
	"github.com/driftless/driftless/internal/upnp"
	"github.com/driftless/driftless/scpd"
)

const (
	// UPnP error codes of ContentDirectory:1.
	faultArguments   = 402
	faultNoObject    = 701
	faultCriteria    = 708
	faultNoContainer = 710

	// A reply is cut at whichever of these limits comes first. NumberReturned tells the client.
	maxReplyObjects = 5000
	maxReplyBytes   = 1 << 20

	// maxListings is how many Browse and Search actions run at once, to bound their memory and processor time.
	maxListings = 2
	// maxChangedContainers is how many containers ContainerUpdateIDs names for one change.
	maxChangedContainers = 64
)

// featureList tells Samsung's televisions where the music is.
const featureList = `<?xml version="1.0" encoding="UTF-8"?><Features xmlns="urn:schemas-upnp-org:av:avs">` +
	`<Feature name="samsung.com_BASICVIEW" version="1">` +
	`<container id="` + library.RootID + `" type="object.item.audioItem"/></Feature></Features>`

// directory performs the Browse and Search actions.
type directory struct {
	music *library.Library
	port  uint16        // of the HTTP server that serves the files
	slots chan struct{} // a semaphore of size maxListings
}

// newService returns the ContentDirectory service for a library, which sends an event at each change.
func newService(music *library.Library, port uint16) *upnp.Service {
	const kind = scpd.ContentDirectory
	d := directory{music, port, make(chan struct{}, maxListings)}
	answer := func(name string, value func() string) upnp.Action {
		return func(context.Context, upnp.Call) (upnp.Args, error) { return upnp.Args{name: value()}, nil }
	}
	service := upnp.NewService(string(kind), kind.ID(), kind.Description(), map[string]upnp.Action{
		"Browse":                d.listing("ObjectID", browse),
		"Search":                d.listing("ContainerID", search),
		"GetSearchCapabilities": answer("SearchCaps", searchCapabilities),
		"GetSortCapabilities":   answer("SortCaps", sortCapabilities),
		"GetSystemUpdateID":     answer("Id", func() string { return updateID(music.Index().Version()) }),
		"X_GetFeatureList":      answer("FeatureList", func() string { return featureList }),
	})
	service.Moderate(eventInterval, nil)
	var updates containerUpdates
	music.OnChange(func(index *library.Index) {
		version := updateID(index.Version())
		changed := updates.add(index.Changed(maxChangedContainers), version, time.Now())
		service.Set(upnp.Args{"SystemUpdateID": version, "ContainerUpdateIDs": changed})
	})
	return service
}

func updateID(version uint32) string { return strconv.FormatUint(uint64(version), 10) }

// listFunc is the part in which Browse and Search differ.
type listFunc func(*library.Index, upnp.Args, library.Query) (library.Page, error)

// listing returns an action that pages, sorts and filters what list finds. idArgument is the name of the
// argument that holds the object's id.
func (d directory) listing(idArgument string, list listFunc) upnp.Action {
	return func(ctx context.Context, call upnp.Call) (upnp.Args, error) {
		if _, present := call.Args[idArgument]; !present {
			return nil, upnp.Errorf(faultArguments, "%s is missing", idArgument)
		}
		query, err := parseQuery(call.Args)
		if err != nil {
			return nil, err
		}
		select {
		case d.slots <- struct{}{}:
			defer func() { <-d.slots }()
		case <-ctx.Done():
			return nil, ctx.Err()
		}
		index := d.music.Index()
		query = keepPlaylistOrder(index, strings.TrimSpace(call.Args[idArgument]), query)
		page, err := list(index, call.Args, query)
		if err != nil {
			return nil, err
		}
		filter, filtered := call.Args["Filter"]
		if !filtered {
			filter = "*"
		}
		base := "http://" + netip.AddrPortFrom(call.Local, d.port).String()
		result, count := writeDIDL(page.Objects, base, parseFilter(filter))
		return upnp.Args{
			"Result": result, "NumberReturned": strconv.Itoa(count),
			"TotalMatches": strconv.Itoa(page.Total), "UpdateID": updateID(page.Version),
		}, nil
	}
}

func parseQuery(args upnp.Args) (library.Query, error) {
	start, startErr := strconv.ParseUint(cmp.Or(args["StartingIndex"], "0"), 10, 32)
	count, countErr := strconv.ParseInt(cmp.Or(args["RequestedCount"], "0"), 10, 64) // some clients send -1 for all
	if errors.Join(startErr, countErr) != nil {
		return library.Query{}, upnp.Errorf(faultArguments, "StartingIndex and RequestedCount must be counts")
	}
	if count <= 0 || count > maxReplyObjects {
		count = maxReplyObjects
	}
	return library.Query{
		Sort: parseSort(args["SortCriteria"]), Start: int(min(start, math.MaxInt32)), Count: int(count),
	}, nil
}

func browse(index *library.Index, args upnp.Args, query library.Query) (page library.Page, err error) {
	id := strings.TrimSpace(args["ObjectID"])
	switch strings.TrimSpace(args["BrowseFlag"]) {
	case "BrowseDirectChildren":
		page, err = index.Browse(id, query)
	case "BrowseMetadata":
		var object library.Object
		object, err = index.Find(id)
		if err == nil {
			page, err = index.Browse(id, library.Query{Count: 1}) // only for the page's Version
			page.Objects = []library.Object{object}
			page.Total = 1
		}
	default:
		return page, upnp.Errorf(faultArguments, "BrowseFlag must be BrowseMetadata or BrowseDirectChildren")
	}
	if err != nil {
		return page, upnp.Errorf(faultNoObject, "No such object")
	}
	return page, nil
}

func search(index *library.Index, args upnp.Args, query library.Query) (library.Page, error) {
	lookUp := func(name string) criteria.Property[library.Object] { return propertyNamed(name).values }
	matches, err := criteria.Compile(args["SearchCriteria"], lookUp)
	if err != nil {
		return library.Page{}, upnp.Errorf(faultCriteria, "Invalid search criteria: %v", err)
	}
	page, err := index.Search(strings.TrimSpace(args["ContainerID"]), matches, query)
	if err != nil {
		return page, upnp.Errorf(faultNoContainer, "No such container")
	}
	return page, nil
}
