package cli

import (
	"encoding/json"
	"io"
	"reflect"
	"strings"
)

// writeJSON writes report, indented. JSON has no NaN or infinity, so they become null.
func writeJSON(path string, report any) error {
	return writeResult(path, func(w io.Writer) error {
		encoder := json.NewEncoder(w)
		encoder.SetIndent("", "  ")
		return encoder.Encode(plain(reflect.ValueOf(report)))
	})
}

// object is a JSON object that keeps the order of its members.
type object []member

type member struct {
	key   string
	value any
}

func (o object) MarshalJSON() ([]byte, error) {
	text := []byte("{")
	for i, m := range o {
		value, err := json.Marshal(plain(reflect.ValueOf(m.value)))
		if err != nil {
			return nil, err
		}
		if i > 0 {
			text = append(text, ',')
		}
		text = append(append(appendJSONText(text, m.key), ':'), value...)
	}
	return append(text, '}'), nil
}

// plain copies v into values that always marshal: a number that is not finite becomes nil, a nil list
// an empty one, and a struct an object of its tagged fields.
func plain(v reflect.Value) any {
	switch v.Kind() {
	case reflect.Invalid:
		return nil
	case reflect.Pointer:
		return plain(v.Elem())
	case reflect.Float64:
		if !isFinite(v.Float()) {
			return nil
		}
	case reflect.Slice:
		if members, ok := v.Interface().(object); ok {
			return members
		}
		items := make([]any, v.Len())
		for i := range items {
			items[i] = plain(v.Index(i))
		}
		return items
	case reflect.Struct:
		var members object
		for field, value := range v.Fields() {
			key, option, _ := strings.Cut(field.Tag.Get("json"), ",")
			if key != "" && key != "-" && (option != "omitempty" || !value.IsZero()) {
				members = append(members, member{key, value.Interface()})
			}
		}
		return members
	}
	return v.Interface()
}
