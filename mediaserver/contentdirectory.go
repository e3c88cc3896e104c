package mediaserver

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
	faultArguments   = 402
	faultNoObject    = 701
	faultCriteria    = 708
	faultNoContainer = 710

	// A reply ends at whichever comes first, and says how many objects it holds.
	maxReplyObjects = 5000
	maxReplyBytes   = 1 << 20

	maxListings       = 2 // made at once, which bounds their memory and their share of the processor
	maxChangedObjects = 64
)

// featureList tells Samsung's televisions where the music is.
const featureList = `<?xml version="1.0" encoding="UTF-8"?><Features xmlns="urn:schemas-upnp-org:av:avs">` +
	`<Feature name="samsung.com_BASICVIEW" version="1"><container id="` + library.RootID + `" type="object.item.audioItem"/></Feature></Features>`

type contentDirectory struct {
	music *library.Library
	port  uint16
	turns chan struct{}
}

func newContentDirectory(music *library.Library, port int) *upnp.Service {
	const kind = scpd.ContentDirectory
	d := contentDirectory{music, uint16(port), make(chan struct{}, maxListings)}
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
		changed := updates.add(index.Changed(maxChangedObjects), version, time.Now())
		service.Set(upnp.Args{"SystemUpdateID": version, "ContainerUpdateIDs": changed})
	})
	return service
}

func updateID(version uint32) string { return strconv.FormatUint(uint64(version), 10) }

// listing makes an action of what Browse and Search do not have in common. subject is the argument that names the object.
func (d contentDirectory) listing(subject string, list func(*library.Index, upnp.Args, library.Query) (library.Page, error)) upnp.Action {
	return func(ctx context.Context, call upnp.Call) (upnp.Args, error) {
		if _, present := call.Args[subject]; !present {
			return nil, upnp.Errorf(faultArguments, "%s is missing", subject)
		}
		query, err := parseQuery(call.Args)
		if err != nil {
			return nil, err
		}
		select {
		case d.turns <- struct{}{}:
			defer func() { <-d.turns }()
		case <-ctx.Done():
			return nil, ctx.Err()
		}
		page, err := list(d.music.Index(), call.Args, query)
		if err != nil {
			return nil, err
		}
		filter, filtered := call.Args["Filter"]
		if !filtered {
			filter = "*"
		}
		result, count := writeDIDL(page.Objects, "http://"+netip.AddrPortFrom(call.Local, d.port).String(), parseFilter(filter))
		return upnp.Args{
			"Result": result, "NumberReturned": strconv.Itoa(count), "TotalMatches": strconv.Itoa(page.Total), "UpdateID": updateID(page.Version),
		}, nil
	}
}

func parseQuery(args upnp.Args) (library.Query, error) {
	start, startErr := strconv.ParseUint(cmp.Or(args["StartingIndex"], "0"), 10, 32)
	count, countErr := strconv.ParseInt(cmp.Or(args["RequestedCount"], "0"), 10, 64) // -1 is taken for all
	if errors.Join(startErr, countErr) != nil {
		return library.Query{}, upnp.Errorf(faultArguments, "StartingIndex and RequestedCount must be counts")
	}
	if count <= 0 || count > maxReplyObjects {
		count = maxReplyObjects
	}
	return library.Query{Sort: parseSort(args["SortCriteria"]), Start: int(min(start, math.MaxInt32)), Count: int(count)}, nil
}

func browse(index *library.Index, args upnp.Args, query library.Query) (page library.Page, err error) {
	switch id := strings.TrimSpace(args["ObjectID"]); strings.TrimSpace(args["BrowseFlag"]) {
	case "BrowseDirectChildren":
		page, err = index.Browse(id, query)
	case "BrowseMetadata":
		var object library.Object
		if object, err = index.Find(id); err == nil {
			page, err = index.Browse(id, library.Query{Count: 1}) // for its version
			page.Objects, page.Total = []library.Object{object}, 1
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
	matches, err := criteria.Compile(args["SearchCriteria"], func(name string) criteria.Property[library.Object] { return propertyNamed(name).value })
	if err != nil {
		return library.Page{}, upnp.Errorf(faultCriteria, "Invalid search criteria: %v", err)
	}
	page, err := index.Search(strings.TrimSpace(args["ContainerID"]), matches, query)
	if err != nil {
		return page, upnp.Errorf(faultNoContainer, "No such container")
	}
	return page, nil
}
