package archive

import (
	"maps"
	"slices"

	"github.com/fxamacker/cbor/v2"
)

// parts is an item that Write encodes a piece at a time, so that its encoding is never in memory whole.
// It is read back as the plain item would be.
type parts func(e *cbor.Encoder) error

func encode(e *cbor.Encoder, item any) error {
	if write, inParts := item.(parts); inParts {
		return write(e)
	}
	return e.Encode(item)
}

// Elements stands for a slice in Write, one element at a time.
func Elements[T any](list []T) any { return ElementsAs(list, func(element *T) any { return element }) }

// ElementsAs is Elements, with an item that stands for each.
func ElementsAs[T any](list []T, item func(*T) any) any {
	if list == nil {
		return nil
	}
	return parts(func(e *cbor.Encoder) error {
		err := e.StartIndefiniteArray()
		for i := 0; i < len(list) && err == nil; i++ {
			err = encode(e, item(&list[i]))
		}
		if err != nil {
			return err
		}
		return e.EndIndefinite()
	})
}

// Fields stands for a struct in Write: rest, with some items in place of the named fields, which it should leave empty.
func Fields(rest any, named map[string]any) any {
	return parts(func(e *cbor.Encoder) error {
		var encoded map[string]cbor.RawMessage
		data, err := Encode(rest)
		if err == nil {
			_, err = DecodeFirst(data, &encoded)
		}
		if err != nil {
			return err
		}
		fields := map[string]any{}
		for name, value := range encoded {
			fields[name] = value
		}
		maps.Copy(fields, named)
		if err := e.StartIndefiniteMap(); err != nil {
			return err
		}
		for _, name := range slices.Sorted(maps.Keys(fields)) {
			if err := e.Encode(name); err != nil {
				return err
			}
			if err := encode(e, fields[name]); err != nil {
				return err
			}
		}
		return e.EndIndefinite()
	})
}
