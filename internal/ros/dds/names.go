package dds

import (
	"crypto/sha256"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"

	"github.com/gridshield/gridshield/internal/ros/cdr"
	"github.com/gridshield/gridshield/msgs"
)

// topicPrefix marks the DDS topics that are ROS topics.
const topicPrefix = "rt"

// ddsType turns "pkg/msg/T" into "pkg::msg::dds_::T_".
func ddsType(ros string) string {
	cut := strings.LastIndexByte(ros, '/') + 1
	return strings.ReplaceAll(ros[:cut], "/", "::") + "dds_::" + ros[cut:] + "_"
}

// rosType undoes ddsType. A name of another form stays as it is.
func rosType(dds string) string {
	scope, name, ok := strings.Cut(dds, "::dds_::")
	if !ok {
		return dds
	}
	return strings.ReplaceAll(scope, "::", "/") + "/" + strings.TrimSuffix(name, "_")
}

// The field type ids of type_description_interfaces/msg/FieldType.
const (
	idNested   = 1
	idByte     = 16
	idArray    = 48 // added to the element's id
	idSequence = 144
)

var primitiveIDs = map[reflect.Kind]int{
	reflect.Int8: 2, reflect.Uint8: 3, reflect.Int32: 6, reflect.Uint32: 7, reflect.Int64: 8, reflect.Uint64: 9,
	reflect.Float32: 10, reflect.Float64: 11, reflect.Bool: 15, reflect.String: 17,
}

// typeHash returns the RIHS01 hash (REP 2011) by which ROS 2 knows a type from Iron on.
func typeHash(kind msgs.Message) string {
	types := map[string]string{}
	name := describe(reflect.TypeOf(kind).Elem(), types)
	own := types[name]
	delete(types, name)
	var referenced []string
	for _, other := range slices.Sorted(maps.Keys(types)) {
		referenced = append(referenced, types[other])
	}
	text := fmt.Sprintf(`{"type_description": %s, "referenced_type_descriptions": [%s]}`, own, strings.Join(referenced, ", "))
	return fmt.Sprintf("RIHS01_%x", sha256.Sum256([]byte(text)))
}

// describe adds a struct's description, and those of the structs in it, to
// types. It returns the struct's ROS name.
func describe(t reflect.Type, types map[string]string) string {
	var fields []string
	for f := range t.Fields() {
		elem, id, capacity, nested := f.Type, 0, 0, ""
		switch elem.Kind() {
		case reflect.Array:
			elem, id, capacity = elem.Elem(), idArray, elem.Len()
		case reflect.Slice:
			elem, id = elem.Elem(), idSequence
		}
		switch {
		case elem.Kind() == reflect.Struct:
			id, nested = id+idNested, describe(elem, types)
		case f.Tag.Get("ros") == "byte":
			id += idByte
		default:
			id += primitiveIDs[elem.Kind()]
		}
		fields = append(fields, fmt.Sprintf(
			`{"name": %q, "type": {"type_id": %d, "capacity": %d, "string_capacity": 0, "nested_type_name": %q}}`,
			cdr.FieldName(f.Name), id, capacity, nested))
	}
	name := t.String()
	if m, ok := reflect.New(t).Interface().(msgs.Message); ok {
		name = m.ROSType()
	}
	types[name] = fmt.Sprintf(`{"type_name": %q, "fields": [%s]}`, name, strings.Join(fields, ", "))
	return name
}
