package archive

import (
	"bytes"
	"reflect"
	"testing"
)

func TestAnItemInPartsIsReadAsThePlainOne(t *testing.T) {
	type inner struct{ Values, Empty, Absent []float64 }
	type outer struct {
		Name   string
		Inners []inner `cbor:",omitempty"`
	}
	want := outer{"a", []inner{{Values: []float64{1, 2.5}, Empty: []float64{}}, {}}}
	item := Fields(outer{Name: want.Name}, map[string]any{"Inners": ElementsAs(want.Inners, func(in *inner) any {
		return Fields(inner{}, map[string]any{"Values": Elements(in.Values), "Empty": Elements(in.Empty), "Absent": Elements(in.Absent)})
	})})
	format, file := Format{Kind: "test", Version: 1}, new(bytes.Buffer)
	if err := format.Write(file, func(put func(any) error) error { return put(item) }); err != nil {
		t.Fatal(err)
	}
	items, _, err := format.Unwrap("file", file.Bytes())
	if err != nil {
		t.Fatal(err)
	}
	var got outer
	if rest, err := DecodeFirst(items, &got); err != nil || len(rest) > 0 || !reflect.DeepEqual(got, want) {
		t.Errorf("read %+v, %d more bytes and the error %v; want %+v", got, len(rest), err, want)
	}
}
