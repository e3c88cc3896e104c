package web

import (
	"cmp"
	"encoding/json"
	"reflect"
	"strings"
	"testing"

	"github.com/getkin/kin-openapi/openapi3"

	"github.com/driftless/driftless/internal/api"
)

func TestTheDescriptionMatchesTheRoutes(t *testing.T) {
	doc, err := openapi3.NewLoader().LoadFromData(description)
	if err == nil {
		err = doc.Validate(t.Context())
	}
	if err != nil {
		t.Fatal(err)
	}
	described := 0
	for _, item := range doc.Paths.Map() {
		described += len(item.Operations())
	}
	routes := endpoints(&fakeSource{})
	if described != len(routes) {
		t.Errorf("%d routes are described, and %d served", described, len(routes))
	}
	for _, e := range routes {
		name, op := e.method+" "+e.path, cmp.Or(doc.Paths.Value(e.path), &openapi3.PathItem{}).GetOperation(e.method)
		if op == nil || (op.Security != nil) != e.needsToken || (op.RequestBody != nil) != (e.request != nil) {
			t.Errorf("%s is not described, or its token or body is not", name)
			continue
		}
		if e.request != nil {
			compare(t, name+" request", e.request, op.RequestBody.Value.Content.Get("application/json").Schema.Value)
		}
		if e.reply != nil {
			compare(t, name+" reply", e.reply, op.Responses.Status(200).Value.Content.Get("application/json").Schema.Value)
		}
		refusal := op.Responses.Default().Value.Content.Get("application/json").Schema.Value
		compare(t, name+" refusal", reflect.TypeFor[api.Error](), refusal)
	}
}

func compare(t *testing.T, where string, goType reflect.Type, schema *openapi3.Schema) {
	if goType.Kind() == reflect.Pointer {
		goType = goType.Elem()
	}
	if goType == reflect.TypeFor[json.RawMessage]() { // a document that is passed on unread
		return
	}
	kinds := map[reflect.Kind]string{
		reflect.Struct: "object", reflect.Slice: "array", reflect.String: "string",
		reflect.Int: "integer", reflect.Float64: "number", reflect.Bool: "boolean",
	}
	switch kind := kinds[goType.Kind()]; {
	case !schema.Type.Is(kind):
		t.Errorf("%s is a %v, and described as %v", where, goType, schema.Type)
	case kind == "array":
		compare(t, where, goType.Elem(), schema.Items.Value)
	case kind == "object":
		fields := 0
		for _, field := range reflect.VisibleFields(goType) {
			name, options, _ := strings.Cut(field.Tag.Get("json"), ",")
			if field.Anonymous || name == "-" {
				continue
			}
			fields++
			nullable := field.Type.Kind() == reflect.Pointer && options == ""
			if property := schema.Properties[name]; property == nil || property.Value.Nullable != nullable {
				t.Errorf("%s: %s is not described, or not whether it can be null", where, name)
			} else {
				compare(t, where+" "+name, field.Type, property.Value)
			}
		}
		if fields != len(schema.Properties) {
			t.Errorf("%s has %d fields, and %d are described", where, fields, len(schema.Properties))
		}
	}
}
