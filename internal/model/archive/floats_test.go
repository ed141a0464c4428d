package archive

import (
	"fmt"
	"math"
	"reflect"
	"testing"
)

func TestFloatsDecodeAsPlainRowsDo(t *testing.T) {
	long := func(n int) []float64 {
		row := make([]float64, n)
		for i := range row {
			row[i] = math.Sqrt(float64(i))
		}
		return row
	}
	for i, item := range []any{
		nil, [][]float64{}, [][]float64{{}, {1.5}}, [][]float64{nil, {2}}, [][]float64{long(23), long(24), long(256), long(70_000)},
		[][]float64{{1, math.Inf(1), 2}, long(9)}, [][]float32{{1, 2}}, [][]int{{1, 2}, {3}}, []float64{1}, "text", [][]string{{"a"}},
	} {
		t.Run(fmt.Sprint(i), func(t *testing.T) {
			data, err := Encode(item)
			if err != nil {
				t.Fatal(err)
			}
			var got Floats
			var want [][]float64
			_, err = DecodeFirst(data, &got)
			_, wantErr := DecodeFirst(data, &want)
			if (err == nil) != (wantErr == nil) || err == nil && !reflect.DeepEqual([][]float64(got), want) {
				t.Errorf("%.40v gave %.40v and the error %v, want %v", item, got, err, wantErr)
			}
		})
	}
}
