package cdr

import (
	"fmt"
	"reflect"
	"regexp"
	"slices"
	"strings"

	"github.com/gridshield/gridshield/msgs"
)

var word = regexp.MustCompile(`[A-Z][a-z]+|[A-Z]{2}`)

// FieldName turns "ChildFrameID" into "child_frame_id".
func FieldName(name string) string {
	return strings.ToLower(strings.TrimPrefix(word.ReplaceAllString(name, "_$0"), "_"))
}

// Definition returns a type's .msg text, followed by that of each type in it,
// as rosbag2 stores them.
func Definition(kind msgs.Message) string {
	var text strings.Builder
	types := []reflect.Type{reflect.TypeOf(kind).Elem()}
	for i := 0; i < len(types); i++ {
		if i > 0 {
			fmt.Fprintf(&text, "%s\nMSG: %s\n", strings.Repeat("=", 80), shortName(types[i]))
		}
		for f := range types[i].Fields() {
			elem, brackets := f.Type, ""
			switch elem.Kind() {
			case reflect.Array:
				elem, brackets = elem.Elem(), fmt.Sprintf("[%d]", elem.Len())
			case reflect.Slice:
				elem, brackets = elem.Elem(), "[]"
			}
			name := shortName(elem)
			if f.Tag.Get("ros") == "byte" {
				name = "byte"
			}
			if elem.Kind() == reflect.Struct && !slices.Contains(types, elem) {
				types = append(types, elem)
			}
			fmt.Fprintf(&text, "%s%s %s\n", name, brackets, FieldName(f.Name))
		}
	}
	return text.String()
}

// shortName is "pkg/T" for a message. The other types have the same names in Go as in ROS.
func shortName(t reflect.Type) string {
	if m, ok := reflect.New(t).Interface().(msgs.Message); ok {
		return strings.Replace(m.ROSType(), "/msg/", "/", 1)
	}
	return t.Kind().String()
}
